format: 1
title: A counting phase meter (after Kuznetsky 1964)
probability: 0.9973
model:
  phase: reading
inputs:
  reading:
    value: 30°
    phase_meter: {clock: 1 MHz, time: 1 s, frequency: 5 kHz}
