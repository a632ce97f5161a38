format: 1
id: ac-voltage
revision: 2
title: AC voltage of a sine generator
method: >
  An integrating voltmeter, checked against a DC standard, samples the sine in bursts whose delays are spread
  over one period. The rms value is the standard deviation of all the samples, corrected for the voltmeter's
  aperture and input stage. The algorithm is that of R. Swerlein (1991).

parameters:
  voltage: {default: 7 V, help: The rms value to set}
  frequency: {default: 60 Hz, min: 2 Hz, max: 1 kHz}
  bursts: {default: 6, type: integer, min: 6}
  measurements: {default: 1, type: integer, min: 1}
  tolerance: {default: 0.1 %, help: For the relative error}
  rule: {default: guard_band, choices: [simple, guard_band, non_binary, z540_method_6]}

instruments: {meter: sampling_voltmeter, generator: arbitrary_source, standard: dc_standard}
item: generator
conditions: {temperature: [18 °C, 28 °C]}
uncertainty: {probability: 0.9545}

steps:
  - prompt: Connect the DC standard to the meter.
  - dc_reference_check: {meter: meter, standard: standard}
    as: dc
  - prompt: Connect the generator to the meter.
  - apply_waveform: {source: generator, waveform: sine, frequency: =frequency, amplitude: =2 * sqrt(2) * voltage}
  - count_frequency: {meter: meter}
    as: count
    certificate: false
  - select_parameters: {count: =count, design: classic, harmonics: 6, bursts: =bursts}
    as: plan
  - sample: {meter: meter, plan: =plan, measurements: =measurements}
    as: samples
  - swerlein_rms: {samples: =samples, gain: =dc.correction}
    as: measured
  - budget:
      model:
        error:
          formula: measured.rms / voltage - 1
          label: Error of the generator
          unit: µV/V
          measurand: voltage
          level: voltage
          frequency: frequency
          limits: {tolerance: =tolerance, rule: =rule}
    title: Error
