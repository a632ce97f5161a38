# For the simulated bench.
format: 1
id: parts
title: The parts of results
method: Formulas and the steps of a plug-in read the results of the shipped steps.
instruments:
  meter: sampling_voltmeter
  follower: sampling_voltmeter
  standard: dc_standard
  generator: arbitrary_source
  source: harmonic_source
  divider: divider
  shunt: shunt
steps:
  - {call: phase-delay, with: {frequency: 50 Hz, amplitude: 2 V, harmonics: 3, range: 10 V, follower_range: 1 V}, as: meters}
  - {dc_reference_check: {meter: meter, standard: standard}, as: dc, certificate: false}
  - apply_harmonics:
      source: source
      frequency: 50 Hz
      voltage: 230 V
      voltage_harmonics: [{order: 3, ratio: 5 %}]
      current: 5 A
      current_harmonics: [{order: 3, ratio: 30 %, phase: 150°}]
      current_phase: -60°
      divider: divider
      shunt: shunt
  - count_frequency: {meter: meter, through: divider, range: 10 V, follower: follower, follower_through: shunt, follower_range: 1 V}
    as: count
    certificate: false
  - {select_parameters: {count: =count, harmonics: 3, aperture: =meters.aperture}, as: plan, certificate: false}
  - {sample: {meter: meter, plan: =plan}, as: bursts}
  - {fit_harmonics: {samples: =bursts, gain: =dc.correction, calibration: =meters.calibration}, as: spectrum, certificate: false}
  - {power: =spectrum, as: power, certificate: false}
  - {spectrum_summary: =spectrum, as: summary}
  - {meter_figures: {meter: meter, divider: divider}, certificate: false}
  - sampling_converter: {signal: [{amplitude: 1 V, frequency: 100 Hz}], rate: 10 kHz, bits: 10, range: 1 V, weights: [0.25, 0.5, 0.25]}
    as: converter
    certificate: false
  - budget:
      method: linear
      model:
        dc_correction: dc.correction
        dc_error: dc.error
        count_frequency: count.frequency
        count_counted: count.counted
        count_clock: count.clock
        count_level: count.level
        count_memory: count.memory
        plan_harmonics: plan.harmonics
        plan_bursts: plan.bursts
        plan_samples: plan.samples
        plan_interval: plan.interval
        plan_aperture: plan.aperture
        meters_delay: meters.calibration.delay
        meters_gain_ratio: meters.calibration.gain_ratio
        first_frequency: spectrum.frequency
        first_dc: spectrum.dc
        first_rms: spectrum.rms
        first_thd: spectrum.thd
        first_total_rms: spectrum.total_rms
        first_amplitude: spectrum.amplitude[0]
        first_ratio: spectrum.ratio[0]
        first_phase: spectrum.phase[0]
        first_angle: spectrum.angle[0]
        first_in_phase: spectrum.in_phase[0]
        first_quadrature: spectrum.quadrature[0]
        first_phase_shift: spectrum.phase_shift[0]
        second_frequency: spectrum.second.frequency
        second_dc: spectrum.second.dc
        second_rms: spectrum.second.rms
        second_thd: spectrum.second.thd
        second_total_rms: spectrum.second.total_rms
        second_amplitude: spectrum.second.amplitude[0]
        second_ratio: spectrum.second.ratio[0]
        second_phase: spectrum.second.phase[0]
        second_angle: spectrum.second.angle[0]
        second_in_phase: spectrum.second.in_phase[0]
        second_quadrature: spectrum.second.quadrature[0]
        power_voltage: power.voltage
        power_current: power.current
        power_active: power.active
        power_fundamental_active: power.fundamental_active
        power_harmonic_active: power.harmonic_active
        power_fundamental_reactive: power.fundamental_reactive
        power_apparent: power.apparent
        power_fundamental_apparent: power.fundamental_apparent
        power_nonfundamental_apparent: power.nonfundamental_apparent
        power_harmonic_apparent: power.harmonic_apparent
        power_current_distortion: power.current_distortion
        power_voltage_distortion: power.voltage_distortion
        power_harmonic_distortion: power.harmonic_distortion
        power_nonactive: power.nonactive
        power_power_factor: power.power_factor
        power_fundamental_power_factor: power.fundamental_power_factor
        power_active_by_order: power.active_by_order[0]
        power_reactive_by_order: power.reactive_by_order[0]
        converter_half_width: converter.half_width
        converter_simulated: converter.simulated
        impedance: spectrum.amplitude[0] / spectrum.second.amplitude[0]
        summary_share: summary
    as: parts
    certificate: false
