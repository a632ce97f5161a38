# A virtual bench with noise, trigger jitter, and hidden errors drawn from the seed within what is declared here.
format: 1
id: simulated
laboratory:
  name: Simulated Laboratory
  address: No address; this laboratory does not exist
  contact: laboratory@example.org
  country: BR
job: simulated
limits: {voltage: 500 V, current: 20 A}
simulation: {}

instruments:
  meter: &meter
    driver: hp3458a
    address: GPIB0::22::INSTR
    serial: SIM0000022
    certificate: &certificate {number: SIM-1, issuer: The simulator, due: never}
    timebase: {value: 1, u: 1e-6}
    ranges:
      100 mV: {gain: {value: 1, u: 3e-6}}
      1 V: {gain: {value: 1, u: 1e-6}}
      10 V: {gain: {value: 1, u: 1e-6}}
      100 V: {gain: {value: 1, u: 2e-6}}
      1000 V: {gain: {value: 1, u: 2e-6}}
  generator:
    driver: hp3245a
    address: GPIB0::9::INSTR
    serial: SIM0000009
    channels: 2
  standard:
    driver: dc-standard
    serial: SIM0000010
    certificate: {<<: *certificate, number: SIM-2}
    value: {value: 10.000012 V, U: 20 µV, k: 2}

  # For phase, power and analysers.
  follower:
    <<: *meter
    address: GPIB0::23::INSTR
    serial: SIM0000023
    certificate: {<<: *certificate, number: SIM-3}
  source:
    driver: fluke6105a
    address: GPIB0::18::INSTR
    serial: SIM0000018
  function_generator:
    driver: keysight33500b
    address: TCPIP0::127.0.0.1::5025::SOCKET
    serial: SIM0005025
  divider:
    driver: divider
    serial: SIM0000100
    certificate: {<<: *certificate, number: SIM-4}
    rating: 600 V
    output_resistance: 1 kΩ
    table: simulated-divider
    k: 2
    correlation: 0.8
  shunt:
    driver: shunt
    serial: SIM0000101
    certificate: {<<: *certificate, number: SIM-5}
    rating: 10 A
    points:
      - {frequency: 0 Hz, ratio: 100.0021 mΩ, u_ratio: 8e-6, phase: 0, u_phase: 0}
      - {frequency: 50 Hz, ratio: 100.0021 mΩ, u_ratio: 10e-6, phase: 2 µrad, u_phase: 6 µrad}
      - {frequency: 1 kHz, ratio: 100.0022 mΩ, u_ratio: 14e-6, phase: 40 µrad, u_phase: 20 µrad}
      - {frequency: 6 kHz, ratio: 100.0030 mΩ, u_ratio: 30e-6, phase: 240 µrad, u_phase: 80 µrad}
    k: 2
    correlation: 0.8
  analyser:
    driver: yokogawa-wt
    address: GPIB0::1::INSTR
    serial: SIM0000001
    phase: {basis: sine, positive: leads}
    thd: {over: fundamental, highest_order: 50}
    grouping: "off"
  phase_meter:
    driver: scpi
    address: TCPIP0::127.0.0.1::5026::SOCKET
    serial: SIM0005026
    commands: example-phase-meter
