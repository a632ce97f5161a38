format: 1
title: Resistance and reactance, from rounded uncertainties and correlations (JCGM 100, H.2)
model:
  R: V / I * cos(phi)
  X: V / I * sin(phi)
  Z: V / I
inputs:
  V: {value: 4.9990, u: 0.0032, unit: V}
  I: {value: 19.6610, u: 0.0095, unit: mA}
  phi: {value: 1.04446, u: 0.00075, unit: rad}
correlations:
  - [V, I, -0.36]
  - [V, phi, 0.86]
  - [I, phi, -0.65]
