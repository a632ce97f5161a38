format: 1
id: harmonic-power
revision: 2
title: Power of distorted voltage and current
method: >
  Two integrating voltmeters sample the voltage, through a divider, and the current, through a shunt. The first
  is checked against a DC standard and times the second; their delay and gain ratio are calibrated with one
  signal on both. The power of each order and the single-phase totals of IEEE 1459 follow from the two spectra.

parameters:
  frequency: {default: 50 Hz, min: 2 Hz, max: 1 kHz}
  voltage: {default: 230 V, help: "The fundamental, rms"}
  voltage_harmonics: {default: [{order: 3, ratio: 5 %, phase: 0°}, {order: 5, ratio: 6 %, phase: 180°}]}
  current: {default: 5 A, help: "The fundamental, rms"}
  current_harmonics: {default: [{order: 3, ratio: 30 %, phase: 150°}, {order: 5, ratio: 15 %, phase: -20°}]}
  current_phase: {default: -30°, help: Negative if the current lags}
  harmonics: {default: 15, type: integer, min: 2}
  range: {default: 10 V, help: The first meter's range for the divider's output}
  follower_range: {default: 1 V, help: The second meter's range for the shunt's output}
  stored: {type: text, optional: true, help: The phase-delay file of an earlier run to use instead of calibrating}

instruments:
  meter: sampling_voltmeter
  follower: sampling_voltmeter
  standard: dc_standard
  generator: arbitrary_source
  source: harmonic_source
  divider: optional divider
  shunt: shunt
item: source
conditions: {temperature: [18 °C, 28 °C]}
uncertainty: {probability: 0.9545}

steps:
  - call: phase-delay
    with:
      frequency: =frequency
      amplitude: =min(2 * range, 2 * follower_range, 20 V)
      harmonics: =harmonics
      range: =range
      follower_range: =follower_range
      stored: =stored
    as: meters
  - prompt: Connect the DC standard to the first meter.
  - dc_reference_check: {meter: meter, standard: standard, aperture: =meters.aperture}
    as: dc
  - prompt: >
      Connect the source's voltage to the first meter{{ ", through the divider" if fitted.divider else "" }}.
      Pass its current through the shunt, and connect the shunt's output to the second meter.
      Connect the source's synchronising output, if it has one, to the first meter's EXT TRIG.
  - apply_harmonics:
      source: source
      frequency: =frequency
      voltage: =voltage
      voltage_harmonics: =voltage_harmonics
      current: =current
      current_harmonics: =current_harmonics
      current_phase: =current_phase
      divider: divider
      shunt: shunt
      measured_to: =harmonics
  - count_frequency:
      meter: meter
      through: divider
      range: =range
      follower: follower
      follower_through: shunt
      follower_range: =follower_range
      trigger: either
      frequency: =frequency
    as: count
    certificate: false
  - select_parameters: {count: =count, harmonics: =harmonics, aperture: =meters.aperture}
    as: plan
  - sample: {meter: meter, plan: =plan}
    as: bursts
  - fit_harmonics: {samples: =bursts, gain: =dc.correction, calibration: =meters.calibration}
    as: spectrum
    title: Voltage, and current (2)
  - power: =spectrum
    as: power
