# Your bench. Every figure here is a placeholder: take the real ones from your instruments' certificates.
format: 1
id: bench-1
laboratory:
  name: Your laboratory's name
  address: |
    Street and number
    Town
  contact: laboratory@example.org
  country: BR
  # templates: templates     # the folder whose files replace the shipped templates
  # language: en
  issuing:
    prefix: CAL              # certificates are numbered CAL-2026-0001 and so on
    signatories: []          # who may approve procedures and issue; anyone named, if empty
    second_person: false
    key: signing-key.p12
    # trust: [signing-certificate.pem]
    # register: postgresql://user@host/database   # for several benches; by default certificates/register.sqlite
  # scope:                   # no uncertainty is reported below these; other points are marked
  #   - {measurand: voltage, range: [0 V, 700 V], frequency: [10 Hz, 10 kHz], U: 1 µV, relative: 10e-6}

# With a GPIB card and its maker's VISA, write 'visa: "@ivi"' and remove the gateway.
gateway: PRLGX-TCPIP0::127.0.0.1::1234::INTFC   # put your Prologix adapter's address here
limits: {voltage: 12 V}                         # peak values that no source may exceed

instruments:
  meter:
    driver: hp3458a
    address: GPIB0::22::INSTR
    serial: ""
    certificate: {number: PLACEHOLDER, issuer: The calibrating laboratory, due: never}
    timebase: {value: 1, rectangular: 100e-6}
    ranges:
      10 V:
        gain: {value: 1.000000, U: 4e-6, k: 2}
        # corner: {value: 120 kHz, U: 10 kHz, k: 2}   # if you have measured it
  generator:
    driver: hp3245a
    address: GPIB0::9::INSTR
  standard:
    driver: dc-standard
    serial: ""
    certificate: {number: PLACEHOLDER, issuer: The calibrating laboratory, date: 2026-01-15, due: never}
    value: {value: 10.000000 V, U: 10 µV, k: 2, drift: {limit_per_year: 2 µV/V}}
