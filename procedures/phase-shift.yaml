format: 1
id: phase-shift
revision: 2
title: Phase shift between the two channels of a generator
method: >
  Two integrating voltmeters sample the two channels, the first timing the second. Their own delay is
  calibrated beforehand with one signal on both. The phase shift of each harmonic is the difference of the two
  least-squares fits (G. A. Kyriazis, 2005).

parameters:
  waveform: {default: parabolic}
  frequency: {default: 60 Hz, min: 2 Hz, max: 1 kHz}
  amplitude: {default: 6 V, help: Peak-to-peak span of a table from -1 to 1}
  harmonics: {default: 13, type: integer, min: 1}
  design: {default: interleaved, choices: [interleaved, classic, synchronous]}
  shift: {default: 60°, min: -360°, max: 360°, help: The angle by which channel 2 leads}
  tolerance: {default: 0.01°, help: For the fundamental's shift}
  stored: {type: text, optional: true, help: The phase-delay file of an earlier run to use instead of calibrating}

instruments: {meter: sampling_voltmeter, follower: sampling_voltmeter, generator: arbitrary_source}
item: generator
conditions: {temperature: [18 °C, 28 °C]}
uncertainty: {probability: 0.9545}

steps:
  - call: phase-delay
    with: {waveform: =waveform, frequency: =frequency, amplitude: =amplitude, harmonics: =harmonics, design: =design, stored: =stored}
    as: meters
  - prompt: Connect the first meter to the generator's first channel, and the second meter to its second.
  - apply_waveform:
      source: generator
      waveform: =waveform
      frequency: =frequency
      amplitude: =amplitude
      shift: =shift
      locked_to: ="meter" if design == "synchronous" else none
    as: applied
  - count_frequency: {meter: meter, follower: follower}
    as: count
    certificate: false
  - select_parameters: {count: =count, applied: =applied, harmonics: =harmonics, design: =design, aperture: =meters.aperture}
    as: plan
  - sample: {meter: meter, plan: =plan}
    as: bursts
  - fit_harmonics: {samples: =bursts, calibration: =meters.calibration}
    as: spectrum
  - budget:
      model:
        shift_error:
          formula: wrap(spectrum.phase_shift[0] - shift)
          label: Error of the fundamental's shift
          measurand: phase
          level: wrap(shift)
          frequency: frequency
          limits: {tolerance: =tolerance}
    title: Error
