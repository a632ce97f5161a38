# This is revision 1, and it never changes: records of format 1 hold no profile, and are replayed with this file.
# Other figures go into a new file with the next revision, which the driver then names.
#
# "Swerlein" is R. Swerlein's rms algorithm (1991), with his program of 1992.
# "Kyriazis" is G. A. Kyriazis's doctoral thesis (COPPE/UFRJ, 2005).
# "Calibration manual" is the 3458A's, edition 6, appendix A.
format: 1
id: hp3458a
revision: 1
model: 3458A
recognised_by: [3458A]
self_calibration: ACAL DCV

timing:
  step: 100 ns
  dead_time: 30 µs
  shortest_aperture: 1 µs
  longest_aperture: 1 s
  first_delay: 1 µs
  input_change: 100 µs
  source: >
    The step and the longest aperture: calibration manual. The dead time and the first delay: Swerlein. The shortest
    aperture: Kyriazis, where the meter itself takes 500 ns. The change of input: the guide of TWM, the TracePQM wattmeter.

fundamental:
  lowest: 2 Hz
  highest: 1 kHz
  source: A choice. The counter works from 1 Hz, and Swerlein's model is meant for low frequencies.

signal:
  least: 70 µV
  greatest: 700 V
  source: Kyriazis.

memory:
  readings: 5120
  advice: clear stored programs from the meter, or use one with extended memory (option 001)
  source: Calibration manual. Without option 001 there are 20 480 bytes, and a reading takes four.

time_base:
  limit: 1e-4
  source: Calibration manual.

counter:
  resolution: 1e-7
  source: Calibration manual, for the gate of 1 s that the driver sets.

trigger:
  jitter: 50 ns
  level_step: 1
  level_margin: 4
  greatest_level: 120
  source: The jitter is the calibration manual's. The levels are those of the LEVEL command, for DCV.

aperture_error:
  fixed: 50 ns
  relative: 1e-4
  source: Swerlein.

short_aperture_gain:
  long_aperture: 100 ms
  limits:
    - {from: 10 µs, over_aperture: 2 ns, most: 30e-6}
    - {from: 0 s, fixed: 10e-6, over_aperture: 0.2 ns}
  source: Swerlein, from a graph of the data sheet. From 100 ms on, the limit is 0.02 µV/V or less.

load_capacitance:
  value: 135 pF
  u: 40 pF
  source: The input stage's capacitance as Kyriazis gives it, with Swerlein's 30 %.

planning_range: 10 V
ranges:
  100 mV:
    full_scale: 120 mV
    gain_limit: 11e-6
    offset_limit: 5 µV
    linearity: {of_reading: 2.5e-6, of_range: 3e-6}
    noise: 6.3e-6
    input_resistance: {least: 10 GΩ}
    input_pole: {frequency: 120 kHz, u: 30 %}
    input_zero: {frequency: 82 kHz, u: 30 %}
    dielectric_loss: {resistance: 10 kΩ, capacitance: 135 pF, dissipation: 0.0004, u: 54 %}
  1 V:
    full_scale: 1.2 V
    gain_limit: 10e-6
    offset_limit: 5 µV
    linearity: {of_reading: 1.5e-6, of_range: 0.3e-6}
    noise: 0.9e-6
    input_resistance: {least: 10 GΩ}
    input_pole: {frequency: 120 kHz, u: 30 %}
    dielectric_loss: {resistance: 10 kΩ, capacitance: 135 pF, dissipation: 0.0004, u: 54 %}
  10 V:
    full_scale: 12 V
    gain_limit: 10e-6
    offset_limit: 5 µV
    linearity: {of_reading: 0.5e-6, of_range: 0.05e-6}
    noise: 0.9e-6
    input_resistance: {least: 10 GΩ}
    input_pole: {frequency: 120 kHz, u: 30 %}
    dielectric_loss: {resistance: 10 kΩ, capacitance: 135 pF, dissipation: 0.0004, u: 54 %}
  100 V:
    full_scale: 120 V
    gain_limit: 12e-6
    offset_limit: 500 µV
    linearity: {of_reading: 2.5e-6, of_range: 0.3e-6}
    noise: 0.9e-6
    input_resistance: {value: 10 MΩ, tolerance: 1 %}
    input_pole: {frequency: 36 kHz, u: 30 %}
    dielectric_loss: {resistance: 100 kΩ, capacitance: 50 pF, dissipation: 0.0012, u: 54 %}
    caution: &divided >-
      On the 100 V and 1000 V ranges, real meters' input stages have been found outside the profile's limits.
  1000 V:
    full_scale: 1050 V
    gain_limit: 12e-6
    offset_limit: 500 µV
    linearity: {of_reading: 2.5e-6, of_range: 0.1e-6}
    noise: 0.9e-6
    input_resistance: {value: 10 MΩ, tolerance: 1 %}
    input_pole: {frequency: 36 kHz, u: 30 %}
    dielectric_loss: {resistance: 100 kΩ, capacitance: 50 pF, dissipation: 0.0012, u: 54 %}
    caution: *divided
range_sources:
  full_scale: Calibration manual.
  gain_limit: Calibration manual. It is the one-year figure, and 2e-6 for the maker's traceability.
  offset_limit: Calibration manual, for digitising.
  linearity: Calibration manual. It is the 24-hour figure.
  noise: Swerlein.
  input_resistance: Calibration manual.
  input_pole: Swerlein. His 30 % is taken as the standard uncertainty of the time constant.
  input_zero: Swerlein, likewise.
  dielectric_loss: Kyriazis. Swerlein's dissipation factors, which are bounds, are nearly three times larger.

survey:
  samples: 1999
  aperture: 10 µs
  least_interval: 40 µs
  blind_interval: 321.7 µs
  source: A choice. The readings span over a period at 2 Hz, at an interval in no simple ratio to a usual frequency.

bus:
  burst_overhead: 30 ms
  readout: 0.1 ms
  source: Estimates for a GPIB adapter.
