format: 1
title: Type N thermocouple at 1000 °C (EA-4/02, S5)
description: >
  Two steps: the furnace's temperature, and then the thermocouple's voltage at 1000 °C.
  Published: 1000.5 °C, u = 0.641 °C, U = 1.3 °C; and u = 25.0 µV, U = 50 µV.
coverage_factor: 2
model:
  tx:
    formula: ts + cs * (voltmeter_s + resolution_s + switch_s) - cs / cs0 * junction_s + calibration + drift + furnace
    label: Temperature of the furnace
    unit: °C
  vx:
    formula: reading + voltmeter_x + resolution_x + switch_x + cable + (1000 °C - tx) / cx - junction_x / cx0
    label: Voltage at 1000 °C
    unit: µV
inputs:
  ts: {value: 1000.5 °C, u: 0.1, description: What the reference thermocouples show}
  voltmeter_s: {value: 0 µV, U: 2, k: 2}
  resolution_s: {value: 0 µV, rectangular: 0.5}
  switch_s: {value: 0 µV, rectangular: 2, description: Parasitic voltages}
  junction_s: {value: 0 °C, rectangular: 0.1, description: The reference junction's offset from 0 °C}
  calibration: {value: 0 °C, U: 0.3, k: 2, description: Of the reference thermocouples}
  drift: {value: 0 °C, rectangular: 0.3}
  furnace: {value: 0 °C, rectangular: 1, description: Its non-uniformity}
  cs: 0.077 °C/µV
  cs0: 0.189 °C/µV
  reading: {value: 36248 µV, u: 1.6}
  voltmeter_x: {value: 0 µV, U: 2, k: 2}
  resolution_x: {value: 0 µV, rectangular: 0.5}
  switch_x: {value: 0 µV, rectangular: 2}
  cable: {value: 0 µV, rectangular: 5, description: The compensating cable}
  junction_x: {value: 0 °C, rectangular: 0.1}
  cx: 0.026 °C/µV
  cx0: 0.039 °C/µV
