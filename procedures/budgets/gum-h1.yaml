format: 1
title: End gauge (JCGM 100, H.1)
description: As published, to first order. The default method adds the second-order terms, and u is then 34 nm.
method: linear
probability: 0.99
model:
  d: d0 + d1 + d2
  l: ls + d - ls * (delta_alpha * (theta + cycle) + alpha * delta_theta)
inputs:
  ls: {value: 50000623, u: 25, dof: 18, unit: nm, description: The standard's length}
  d0: {value: 215, u: 5.8, dof: 24, unit: nm, description: The comparator's mean reading}
  d1: {value: 0, u: 3.9, dof: 5, unit: nm, description: Its random effects}
  d2: {value: 0, u: 6.7, dof: 8, unit: nm, description: Its systematic effects}
  alpha: {value: 11.5e-6, rectangular: 2e-6, unit: 1/K}
  delta_alpha: {value: 0, rectangular: 1e-6, dof: 50, unit: 1/K}
  theta: {value: -0.1, u: 0.2, unit: K, description: "The bed's mean temperature, less 20 °C"}
  cycle: {value: 0, arcsine: 0.5, unit: K}
  delta_theta: {value: 0, rectangular: 0.05, dof: 2, unit: K}
