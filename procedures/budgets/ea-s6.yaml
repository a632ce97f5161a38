format: 1
title: Calibration factor of a power sensor (EA-4/02, S6)
description: "Mismatch gives U-shaped inputs. Published: 0.933, u = 0.0162, U = 0.032."
coverage_factor: 2
model:
  kx:
    formula: (ks + drift) * msr * mxc / (msc * mxr) * pcr * pcc * p
    label: Calibration factor
inputs:
  ks: {value: 0.957, U: 0.011, k: 2, description: The reference sensor's calibration factor}
  drift: {value: -0.001, rectangular: 0.002}
  msr: {value: 1, arcsine: 0.0008, description: Its mismatch at the reference frequency}
  msc: {value: 1, arcsine: 0.014, description: And at the calibration frequency}
  mxr: {value: 1, arcsine: 0.0008, description: The item's mismatch at the reference frequency}
  mxc: {value: 1, arcsine: 0.0168, description: And at the calibration frequency}
  pcr: {value: 1, u: 0.00142, description: The power meter's non-linearity at the reference frequency}
  pcc: {value: 1, u: 0.000142, description: And at the calibration frequency}
  p: {readings: [0.9772, 0.9671, 0.9836], description: The observed ratio of powers}
