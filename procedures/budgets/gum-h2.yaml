format: 1
title: Resistance and reactance (JCGM 100, H.2)
model:
  R: V / I * cos(phi)
  X: V / I * sin(phi)
  Z: V / I
inputs:
  V: {readings: [5.007, 4.994, 5.005, 4.990, 4.999], unit: V}
  I: {readings: [19.663, 19.639, 19.640, 19.685, 19.678], unit: mA}
  phi: {readings: [1.0456, 1.0438, 1.0468, 1.0428, 1.0433], unit: rad}
joint: [[V, I, phi]]
