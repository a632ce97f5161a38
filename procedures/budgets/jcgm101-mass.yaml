format: 1
title: Mass calibration (JCGM 101, 9.3)
description: The linear result is 29 % too low, since all three densities have a sensitivity of zero.
method: monte-carlo
model:
  delta_m: (m_r + delta_m_r) * (1 + (rho_a - 1.2 [kg/m³]) * (1 / rho_w - 1 / rho_r)) - 100000 mg
inputs:
  m_r: {value: 100000.000, u: 0.050, unit: mg}
  delta_m_r: {value: 1.234, u: 0.020, unit: mg}
  rho_a: {value: 1.20, rectangular: 0.10, unit: kg/m³}
  rho_w: {value: 8000, rectangular: 1000, unit: kg/m³}
  rho_r: {value: 8000, rectangular: 50, unit: kg/m³}
