format: 1
title: Calibration line of a thermometer (JCGM 100, H.3)
description: >
  Published: an intercept of −0.1712(29) °C and a slope of 0.00218(67), correlated by −0.930;
  and at 30 °C a correction of −0.1494 °C, with u = 0.0041 °C.
model:
  intercept: {formula: line.intercept, label: Correction at 20 °C}
  slope: {formula: line.slope, label: Slope}
  correction: {formula: line.intercept + line.slope * (30 °C - line.origin), label: Correction at 30 °C}
fits:
  line:
    description: The observed corrections, against the thermometer's readings
    x: [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    y: [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    x_unit: °C
    y_unit: °C
    origin: 20 °C
