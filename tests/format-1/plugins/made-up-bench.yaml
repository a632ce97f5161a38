# Made-up instruments that have no address, and the manual's logger.
format: 1
id: made-up
laboratory:
  name: Example Laboratory
  address: No address; this laboratory does not exist
  country: BR
instruments:
  meter: &meter
    driver: made-up-digitiser
    serial: MU-1
    certificate: &certificate {number: MU-C1, issuer: An example issuer, date: 2026-01-15, due: never}
  follower: {<<: *meter, serial: MU-2, noise: 8 µV}
  generator: {driver: made-up-generator}
  source: {driver: made-up-calibrator}
  standard:
    driver: dc-standard
    certificate: {<<: *certificate, number: MU-C2}
    value: {value: 10 V, U: 20 µV, k: 2}
  analyser:
    driver: made-up-analyser
    phase: {basis: sine}
    thd: {highest_order: 5}
    grouping: "off"
  counter: {driver: made-up-counter}
  logger: {driver: room-logger, file: room.txt}
