format: 1
title: Step attenuator at 30 dB (EA-4/02, S7)
description: >
  A budget in decibels. Published: 30.043 dB, U = 0.045 dB. The mismatch is rounded to a standard uncertainty of
  0.020 dB. With its unrounded 0.0198 dB, U is 0.0445 dB.
coverage_factor: 2
model:
  lx:
    formula: ls + calibration + drift + mismatch + leakage + resolution_b - resolution_a + null_b - null_a
    label: Attenuation
    unit: dB
inputs:
  ls: {readings: [30.033, 30.058, 30.018, 30.052], unit: dB, description: The reference attenuator's readings}
  calibration: {value: 0.003 dB, U: 0.005, k: 2, description: Its correction}
  drift: {value: 0 dB, rectangular: 0.002}
  mismatch: {value: 0 dB, arcsine: 0.0283}
  leakage: {value: 0 dB, rectangular: 0.003}
  resolution_a: {value: 0 dB, rectangular: 0.0005, description: At the setting of 0 dB}
  resolution_b: {value: 0 dB, rectangular: 0.0005, description: At the setting of 30 dB}
  null_a: {value: 0 dB, u: 0.002, description: The null detector's resolution}
  null_b: {value: 0 dB, u: 0.002}
