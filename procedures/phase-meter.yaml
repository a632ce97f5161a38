format: 1
id: phase-meter
revision: 2
title: Calibration of a counting phase meter
method: >
  A two-channel generator feeds the phase meter and a reference of two integrating voltmeters, whose own delay is
  calibrated beforehand (G. A. Kyriazis, 2005). Each error is one reading of the phase meter minus the
  reference's value. Its uncertainty includes the phase meter's errors of quantisation and of the starting
  moment (S. S. Kuznetsky, 1964), and its resolution.

parameters:
  shifts: {default: [0°, 30°, 90°, 180°, -60°], help: The angles by which channel 2 leads}
  frequency: {default: 997 Hz, min: 2 Hz, max: 1 kHz}
  amplitude: {default: 6 V, help: Peak to peak}
  clock: {default: 1000000 Hz, help: The rate of the pulses that the phase meter counts}
  time: {default: 1 s, help: Its counting time}
  noise: {default: 0°, help: "Its hardware's own noise, rms"}
  tolerance: {default: 0.5°}
  rule: {default: guard_band, choices: [simple, guard_band, non_binary, z540_method_6]}
  stored: {type: text, optional: true, help: The phase-delay file of an earlier run to use instead of calibrating}

instruments: {meter: sampling_voltmeter, follower: sampling_voltmeter, generator: arbitrary_source, phase_meter: indicator}
item: phase_meter
conditions: {temperature: [18 °C, 28 °C]}
uncertainty: {probability: 0.9545}

steps:
  - call: phase-delay
    with: {waveform: sine, frequency: =frequency, amplitude: =amplitude, harmonics: 3, stored: =stored}
    as: meters
  - prompt: >
      Connect the generator's first channel to the first meter and to the phase meter's reference input, and its
      second channel to the second meter and to the phase meter's other input.
  - for_each: shift
    in: =shifts
    title: Set to {{ shift }}
    as: rounds
    steps:
      - apply_waveform: {source: generator, waveform: sine, frequency: =frequency, amplitude: =amplitude, shift: =shift}
        certificate: false
      - count_frequency: {meter: meter, follower: follower}
        as: count
        certificate: false
      - select_parameters: {count: =count, harmonics: 3, aperture: =meters.aperture}
        as: plan
        certificate: false
      - sample: {meter: meter, plan: =plan}
        as: bursts
      - fit_harmonics: {samples: =bursts, calibration: =meters.calibration}
        as: spectrum
        certificate: false
      - read: {instrument: phase_meter, reading: phase, text: The phase meter's reading, unit: °, digits_shown: true}
        as: shown
        certificate: false
      - budget:
          model:
            reference: {formula: "spectrum.phase_shift[0]", label: Reference, measurand: phase, frequency: frequency}
            indicated: {formula: estimate(shown), label: Indicated}
            error:
              formula: wrap(shown + counting - reference)
              label: Error
              measurand: phase
              level: reference
              frequency: frequency
              limits: {tolerance: =tolerance, rule: =rule}
          inputs:
            counting: {phase_meter: {clock: =clock, time: =time, frequency: =frequency, noise: =noise}}
        as: result
