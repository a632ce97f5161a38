# Results that a released version got wrong. `verify` names the entry that explains a difference between a record and
# its replay; a difference that none explains is a failure. corrections.py describes the keys of an entry.
format: 1
corrections:
  - id: ties-at-limits
    summary: A value just outside a narrow limit could pass, and a small difference that was exactly on its limit could fail.
    before: 0.2.0
    method: ties
    results: ["*"]
    figures: [verdict]
    where: {on_a_limit: true}
  - id: figures-beside-a-cmc
    summary: Where U was raised to the CMC, u, k and the probability of conformity were left as they had been computed.
    before: 0.2.0
    method: cmc
    results: ["*"]
    figures: [u, k, conformity]
    where: {raised_to_cmc: true}
  - id: scope-that-ends-at-zero
    summary: A value that was within its U of zero could fall outside a line of the scope that ends at zero.
    before: 0.2.0
    method: cmc
    results: ["*"]
    figures: [in_scope]
    where: {zero_outside_scope: true}
  - id: reference-without-uncertainty
    summary: The JSON and CSV files gave an analyser's reference values u = 0. The errors and their U were right.
    before: 0.2.0
    method: reference_uncertainty
    steps: [compare_analyser]
    on_certificates: false
    results: [reference_*]
    figures: [u, U]
  - id: coverage-of-the-default-method
    summary: >-
      The default method chose k at a threshold, from truncated degrees of freedom, and left out a curved model's
      second-order terms. With few readings, or near a slope of zero, U could be under half of what it should be.
    before: 0.2.0
    method: coverage
    at_least: 1
    results: ["*"]
    figures: [U, verdict]
    where: {methods: [linear]}
  - id: small-exact-value-printed-as-zero
    summary: A value that had no uncertainty and was under 5e-13 of its unit was printed as 0.
    before: 0.2.0
    results: ["*"]
    figures: [printed_value]
  - id: verdict-as-left
    summary: The run's verdict counted failures from before an adjustment, although those points passed after it.
    before: 0.2.0
    of_the_run: true
    on_certificates: false
  - id: true-rms-of-followers
    summary: A thermal converter's rms scaled the leading channel alone, and so the other channels kept the gain error.
    before: 0.2.0
    method: true_rms
    results: ["*"]
    figures: [value, verdict]
    where: {inputs: [Thermal converter], after: [phase_delay_calibration, load_phase_calibration]}
    at_least: 0.1
  - id: signals-with-jumps
    summary: >-
      The orders above the fitted ones, which are strong in a square wave, a pulse or a sawtooth, could pull the frequency
      and all that follows from it, and were not fully allowed for in the total rms and in the uncertainties.
    before: 0.2.0
    method: higher_orders
    results: ["*"]
    figures: [value, U, verdict]
    at_least: 1
  - id: rotation-and-relative-drift
    summary: >-
      A speed in rpm or rad/s went into Hz with no 2π, a setting took a computed angle in radians for degrees, and a
      relative drift of a negative value had the wrong sign.
    before: 0.2.0
    method: units
    results: ["*"]
    figures: [value, u, U, lower_limit, upper_limit, verdict]
  - id: angle-in-doubt
    summary: An angle was converted twice, cycles were taken for radians, or a bare number or a percentage for an angle.
    before: 0.2.0
    refused: true
  - id: temperature-in-doubt
    summary: A ratio of temperatures was taken in °C, or 273.15 K was added to a difference of temperatures.
    before: 0.2.0
    refused: true
  - id: percent-of-humidity
    summary: An uncertainty in % of a value in %RH was taken as relative.
    before: 0.2.0
    refused: true
  - id: unit-not-listed
    summary: A unit that could mean two things, or that is not among the listed ones, was given some meaning.
    before: 0.2.0
    refused: true
