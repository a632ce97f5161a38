# For network-bench.yaml.
format: 1
id: probing
title: A probe, and a digitiser with an address
method: Made-up instruments are read by steps of a plug-in, and by the shipped steps.
parameters:
  level: 5 V
  frequency: 50 Hz
instruments: {supply: source, probe: probe, meter: sampling_voltmeter, generator: arbitrary_source}
steps:
  - {supply_voltage: {supply: supply, voltage: =level, settle: 20 ms}, as: set}
  - probe_voltage:
      probe: probe
      expected: =set
      instruction: Connect the probe to {{ level }}.
      table: probe-factor.txt
      frequency: =frequency
      invert: false
      limits: {tolerance: 20 mV, rule: non_binary, guard_factor: 0.5, specification: Its data sheet}
    as: probed
  - switch_off: supply
  - budget: {model: {span: "probed.each[2] - probed.each[0]", twice: 2 * probed.mean}}
    certificate: false
  - apply_harmonics: {source: generator, frequency: 50 Hz, voltage: 3 V, voltage_harmonics: [{order: 3, ratio: 5 %}]}
  - {count_frequency: {meter: meter}, as: count, certificate: false}
  - {select_parameters: {count: =count, harmonics: 3, time_limit: 3 s}, as: plan, certificate: false}
  - {sample: {meter: meter, plan: =plan}, as: bursts}
  - {fit_harmonics: {samples: =bursts}, as: spectrum, certificate: false}
  - {spectrum_summary: =spectrum, certificate: false}
