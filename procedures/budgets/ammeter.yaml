format: 1
title: An ammeter at three points, against its tolerance
probability: 0.9545
model:
  error:
    formula: reading - standard
    label: Error of the ammeter
    limits: {tolerance: [0.05 A, 0.2 A, 2 A], rule: non_binary, specification: The ammeter's data sheet}
inputs:
  reading: {value: [1.01, 10.03, 100.4], resolution: 0.01, unit: A}
  standard: {value: [1, 10, 100], specification: {of_reading: 0.1 %, of_range: 0.001 %, range: 100}, unit: A}
