# Made-up instruments with an address. METER_ADDRESS and PROBE_ADDRESS stand for what made_up_world.served gives.
format: 1
id: network
laboratory:
  name: Example Laboratory
  address: No address; this laboratory does not exist
  country: BR
  scope:
    - {measurand: voltage, range: [1 V, 10 V], frequency: [40 Hz, 1 kHz], U: 2 mV}
limits: {voltage: 12 V}
instruments:
  meter:
    driver: made-up-network-digitiser
    address: METER_ADDRESS
    serial: "42"
    certificate: &certificate {number: MU-C3, issuer: An example issuer, date: 2026-01-15, due: never}
    timebase: {value: 1, u: 1e-6}
    aperture_error: {value: 0 s, u: 10e-9 s}
    ranges:
      10 V: {gain: {value: 1, u: 2e-6}, corner: {value: 1000 kHz, u: 100 kHz}, noise: 5 µV}
  generator: {driver: made-up-generator}
  supply: {driver: made-up-supply}
  probe:
    driver: made-up-probe
    description: A probe
    address: PROBE_ADDRESS
    timeout: 20 s
    termination: CRLF
    serial: "42"
    certificate: {<<: *certificate, number: MU-C4}
    offset: 1.25 mV
    factor_file: probe-factor.txt
