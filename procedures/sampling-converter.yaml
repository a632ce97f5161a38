format: 1
id: sampling-converter
revision: 1
title: Errors of a sampling converter
method: >
  The static, dynamic and random errors of an amplifier, an analogue-to-digital converter and a linear
  algorithm are combined by the reductive interval arithmetic of J. Jakubiec (2001). The result is
  cross-checked by simulating the conversion of the signal. Nothing is measured.

# The defaults are the published example.
parameters:
  amplitude: {default: 1 V, help: The sine's peak}
  frequency: {default: 100 Hz}
  corner: {default: 100000 Hz, optional: true, help: The amplifier's corner frequency}
  offset: {default: 0 V, help: The limit of the amplifier's offset}
  noise: {default: 0 V, help: "Of each sample, rms"}
  bits: {default: 10, type: integer}
  range: {default: 1 V, help: The converter spans minus to plus this}
  rate: {default: 10000 Hz}
  weights: {default: [0.25, 0.5, 0.25]}
  probability: {default: 0.95}

uncertainty: {probability: =probability}

steps:
  - sampling_converter:
      signal: [{amplitude: =amplitude, frequency: =frequency}]
      corner: =corner
      offset: =offset
      noise: =noise
      bits: =bits
      range: =range
      rate: =rate
      weights: =weights
    as: converter
