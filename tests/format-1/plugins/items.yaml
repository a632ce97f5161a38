# For made-up-bench.yaml.
format: 1
id: items
title: An analyser and a counter against two digitisers
method: Made-up instruments are read by the shipped steps.
instruments:
  meter: sampling_voltmeter
  follower: sampling_voltmeter
  standard: dc_standard
  generator: arbitrary_source
  source: harmonic_source
  analyser: analyser
  counter: indicator
steps:
  - {dc_reference_check: {meter: meter, standard: standard}, as: dc}

  # A sine and a table, from the generator.
  - apply_waveform: {source: generator, waveform: sine, frequency: 60 Hz, amplitude: 6 V}
  - {count_frequency: {meter: meter}, as: sine_count, certificate: false}
  - {select_parameters: {count: =sine_count, design: classic, harmonics: 6, bursts: 6, time_budget: 4 s}, as: sine_plan}
  - {sample: {meter: meter, plan: =sine_plan}, as: sine_bursts}
  - {swerlein_rms: {samples: =sine_bursts, gain: =dc.correction}, as: sine, certificate: false}
  - {call: phase-delay, with: {waveform: distorted-mains, harmonics: 9}, as: meters}
  - apply_waveform: {source: generator, waveform: distorted-mains, frequency: 60 Hz, amplitude: 6 V, shift: 30°}
    as: table
  - {count_frequency: {meter: meter, follower: follower}, as: both, certificate: false}
  - {select_parameters: {count: =both, harmonics: 9, aperture: =meters.aperture}, as: both_plan, certificate: false}
  - {sample: {meter: meter, plan: =both_plan}, as: both_bursts}
  - {fit_harmonics: {samples: =both_bursts, calibration: =meters.calibration}, as: pair, certificate: false}
  - {spectrum_summary: =pair, certificate: false}
  - {compare_fourier: {measured: =pair, waveform: =table}, as: comparison, certificate: false}
  - switch_off: generator

  # Harmonics, from the calibrator.
  - test_points:
      points: [{name: Third, frequency: 50 Hz, fundamental: 5 V, harmonics: [{order: 3, ratio: 10 %, phase: 30°}]}]
    as: points
  - let: {point: "=points[0]"}
  - require:
      that: =point.name == "Third" and point.reconnect and not point.pure and point.current == none
      otherwise: The point's parts have changed.
  - apply_harmonics:
      source: source
      frequency: =point.frequency
      voltage: =point.voltage
      voltage_harmonics: =point.voltage_harmonics
      current: 1 A
      current_harmonics: =point.current_harmonics
      current_phase: -30°
    as: applied
  - {count_frequency: {meter: meter, trigger: external, frequency: 50 Hz}, as: count, certificate: false}
  - {select_parameters: {count: =count, harmonics: 5, time_limit: 3 s}, as: plan, certificate: false}
  - {sample: {meter: meter, plan: =plan}, as: bursts}
  - {fit_harmonics: {samples: =bursts, gain: =dc.correction}, as: reference, certificate: false}
  - {read_analyser: {analyser: analyser, applied: =applied, channel: =point.channel, times: 2}, as: reading}
  - {compare_analyser: {reading: =reading, reference: =reference}, as: errors, certificate: false}
  - {read: {instrument: counter, reading: frequency, text: The counter, unit: Hz, digits_shown: true}, as: shown}
  - budget:
      model:
        counter_error: shown - reference.frequency
        sine_rms: sine.rms
        sine_dc: sine.dc
        sine_frequency: sine.frequency
        table_frequency: table.frequency
        table_amplitude: table.amplitude
        table_deviation: comparison.deviation[1]
        table_phase_deviation: comparison.phase_deviation[1]
        read_order: reading.orders[1]
        read_amplitude: reading.amplitude[1]
        read_phase: reading.phase[0]
        read_thd: reading.thd
        first_error: errors.amplitude_error[0]
        first_phase_error: errors.phase_error[0]
        its_thd_error: errors.thd_error
    as: parts
    certificate: false
