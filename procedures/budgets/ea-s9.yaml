format: 1
title: Hand-held multimeter at 100 V (EA-4/02, S9)
model:
  error: reading - standard + resolution - specification
inputs:
  reading: 100.1 V
  standard: {value: 100.0, U: 0.002, k: 2, unit: V}
  resolution: {value: 0, rectangular: 0.05, unit: V}
  specification: {value: 0, rectangular: 0.011, unit: V}
