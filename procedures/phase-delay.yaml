format: 1
id: phase-delay
revision: 1
title: Phase-delay calibration of two meters
method: >
  Both voltmeters sample one signal, the first timing the second. Their delay and gain ratio are fitted, and
  a second measurement must then give a null (G. A. Kyriazis, 2005). The procedures that use two meters call
  this one; run alone, it leaves a calibration for them to reuse.

parameters:
  waveform: {default: parabolic}
  frequency: {default: 60 Hz, min: 2 Hz, max: 1 kHz}
  amplitude: {default: 6 V, help: Peak-to-peak; it must suit both ranges}
  harmonics: {default: 13, type: integer, min: 1}
  design: {default: interleaved, choices: [interleaved, classic, synchronous]}
  range: {unit: V, optional: true}
  follower_range: {unit: V, optional: true}
  stored: {type: text, optional: true, help: The phase-delay file of an earlier run to use instead}

instruments: {meter: sampling_voltmeter, follower: sampling_voltmeter, generator: arbitrary_source}
uncertainty: {probability: 0.9545}

steps:
  - select_parameters: {frequency: =frequency, harmonics: =harmonics, design: =design}
    as: forecast
  - prompt: Connect the first meter's EXT OUT to the second meter's EXT TRIG.
  - if: =stored == none
    then:
      - prompt: Connect both meters in parallel to the generator's first channel.
      - prompt: Lock the generator to the first meter's clock.
        when: =design == "synchronous"
      - apply_waveform:
          source: generator
          waveform: =waveform
          frequency: =frequency
          amplitude: =amplitude
          locked_to: ="meter" if design == "synchronous" else none
        as: applied
        certificate: false
      - count_frequency: {meter: meter, follower: follower, parallel: true, range: =range, follower_range: =follower_range}
        as: count
        certificate: false
      - select_parameters: {count: =count, applied: =applied, harmonics: =harmonics, design: =design, aperture: =forecast.aperture}
        as: plan
        certificate: false
      - phase_delay_calibration: {plan: =plan}
        as: calibration
      - switch_off: generator
    else:
      - load_phase_calibration: {file: =stored, meter: meter, follower: follower}
        as: calibration

outputs: {calibration: =calibration, aperture: =forecast.aperture}
