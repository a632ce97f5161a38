format: 1
title: Known limits and a known mean (Kyriazis 2005)
model:
  y:
    formula: x
    limits: {lower: 0.06, upper: 0.3, rule: simple}
inputs:
  x: {value: 0.12, limits: [0.06, 3]}
