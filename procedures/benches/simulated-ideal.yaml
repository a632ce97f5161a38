# A virtual bench with no noise, no jitter and no hidden errors.
format: 1
id: simulated-ideal
laboratory:
  name: Simulated Laboratory
  address: No address; this laboratory does not exist
  contact: laboratory@example.org
  country: BR
job: simulated
simulation: {noise: false, jitter: false, errors: false}

instruments:
  meter:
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
