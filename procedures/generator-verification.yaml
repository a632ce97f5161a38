format: 1
id: generator-verification
revision: 2
title: Harmonic content of an arbitrary waveform generator
method: >
  The generator plays a known table. An integrating voltmeter, checked against a DC standard, samples its
  output in bursts that start at different delays after a trigger. The harmonics are fitted by least
  squares, corrected for the voltmeter's aperture and input stage, and compared with the exact Fourier
  coefficients of the table. The method is that of G. A. Kyriazis (2005), which extends the algorithm of
  R. Swerlein (1991).

parameters:
  waveform: {default: triac, help: "A shipped waveform, or a file with a table, a formula or a list of harmonics"}
  frequency: {default: 60 Hz, min: 2 Hz, max: 1 kHz}
  amplitude: {default: 6 V, help: Peak-to-peak span of a table from -1 to 1}
  harmonics: {default: 100, type: integer, min: 1, choices: [auto]}
  design: {default: interleaved, choices: [interleaved, classic, synchronous]}
  aperture_check:
    default: =design != "classic"
    type: boolean
    help: Make the DC check at the sampling aperture, before and after. The published method does not.
  target: {type: number, optional: true, help: Take the shortest plan with every u(ratio) within this}
  time_limit: {unit: s, optional: true, help: Take the best plan within this bench time}
  measurements: {default: 1, type: integer, min: 1, help: How many times to take the whole plan}
  estimator: {default: stationary, choices: [stationary, non_stationary]}
  true_rms: {unit: V, optional: true, help: "The AC rms that a thermal converter gave, to scale the amplitudes to"}
  true_rms_u: {unit: µV/V, optional: true, min: 0 µV/V, help: The relative standard uncertainty of true_rms}
  bits: {type: integer, optional: true, help: Round the table to the generator's converter first}
  dc_limit: {default: 10e-6, help: The largest relative error of the meter in the DC check}
  tolerance: {default: 200e-6, optional: true, help: "For each ratio, as a fraction of the fundamental"}
  rule: {default: guard_band, choices: [simple, guard_band, non_binary, z540_method_6]}
  method: {default: auto, choices: [auto, linear, convolution, monte-carlo, interval]}
  simultaneous: {default: false, help: Make the intervals of all orders hold together}

instruments: {meter: sampling_voltmeter, generator: arbitrary_source, standard: dc_standard}
item: generator
conditions: {temperature: [18 °C, 28 °C]}
uncertainty: {probability: 0.9545, method: =method, simultaneous: =simultaneous}

steps:
  # A forecast refuses what cannot be done before any connection is made, and gives the DC check its aperture.
  - select_parameters:
      meter: meter
      waveform: =waveform
      frequency: =frequency
      amplitude: =amplitude
      harmonics: =harmonics
      design: =design
      estimator: =estimator
      target: =target
      time_limit: =time_limit
    as: forecast
    title: Choice of the number of harmonics
  - require:
      that: =(true_rms == none) == (true_rms_u == none)
      otherwise: A thermal converter's rms and its uncertainty go together. Set both true_rms and true_rms_u, or neither.
  - let:
      aperture: =forecast.aperture if aperture_check else none

  - prompt: Connect the DC standard to the meter.
  - dc_reference_check: {meter: meter, standard: standard, limit: =dc_limit, aperture: =aperture}
    as: dc

  - prompt: Connect the generator to the meter.
  - prompt: Lock the generator to the meter's clock.
    when: =design == "synchronous"
  - apply_waveform:
      source: generator
      waveform: =waveform
      frequency: =frequency
      amplitude: =amplitude
      bits: =bits
      locked_to: ="meter" if design == "synchronous" else none
    as: applied
  - count_frequency: {meter: meter}
    as: count
    certificate: false
  - select_parameters:
      count: =count
      applied: =applied
      harmonics: =forecast.harmonics
      aperture: =aperture
      design: =design
      estimator: =estimator
      target: =target
      time_limit: =time_limit
    as: plan
  - sample: {meter: meter, plan: =plan, measurements: =measurements}
    as: bursts

  - if: =aperture_check
    then:
      - prompt: Connect the DC standard to the meter again.
      - dc_reference_check: {meter: meter, standard: standard, limit: =dc_limit, aperture: =aperture, before: =dc}
        as: dc_after
        title: DC reference check, after the sampling

  - let:
      gain: =dc_after.correction if aperture_check else dc.correction
  - if: =true_rms == none
    then:
      - fit_harmonics: {samples: =bursts, gain: =gain}
        as: spectrum
    else:
      - fit_harmonics: {samples: =bursts, gain: =gain, true_rms: {value: =true_rms, u: =true_rms_u}}
        as: spectrum
  - compare_fourier: {measured: =spectrum, waveform: =applied, tolerance: =tolerance, rule: =rule}
    as: comparison
