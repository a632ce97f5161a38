format: 1
title: Gauge block of 50 mm (EA-4/02, S4)
description: >
  The difference of the expansion coefficients and the offset from 20 °C both have a mean of zero, so only the
  second-order terms see their product. Published: 49.999926 mm, u = 34.3 nm, U = 69 nm.
coverage_factor: 2
model:
  lx:
    formula: ls + drift + difference + comparator - L * (alpha * delta_t + delta_alpha * offset) - contact
    label: Length of the block
    unit: mm
inputs:
  ls: {value: 50.000020 mm, U: 30 nm, k: 2, description: The reference block's length}
  drift: {value: 0 nm, triangular: 30 nm, description: Its change since it was calibrated}
  difference: {readings: [-100, -95, -80, -95, -100], unit: nm, pooled: {s: 12 nm}}
  comparator: {value: 0 nm, rectangular: 32 nm, description: The comparator's offset and non-linearity}
  L: 50 mm
  alpha: {value: 11.5e-6, rectangular: 1e-6, unit: 1/K, description: The blocks' mean expansion coefficient}
  delta_t: {value: 0 K, rectangular: 0.05 K, description: The difference of their temperatures}
  delta_alpha: {value: 0, triangular: 2e-6, unit: 1/K, description: The difference of their coefficients}
  offset: {value: 0 K, rectangular: 0.5 K, description: "Their mean temperature, less 20 °C"}
  contact: {value: 0 nm, rectangular: 6.7 nm, description: Probing away from the centre of the face}
