# The commands of the simulator's made-up instrument, as a phase meter.
format: 1
model: HA-1
errors: SYST:ERR?
hold: [HOLD ON]
release: [HOLD OFF]
readings:
  phase: MEAS:PHAS?
