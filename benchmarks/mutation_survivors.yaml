# The mutants that no test notices, by module. The kinds and the reasons are model-labelled.
#
# scope:   the function or the class; none for the top of the module
# was:     a piece of the line that is changed
# becomes: what takes its place. Without it, which only `wording` may do, the entry covers every change to that line
# kind:    `equivalent` if no input can tell it from the original, or `wording` if it changes only words

analysis.corrections.meter:
  - was: tuple[str, float | None]
    becomes: "None"
    kind: equivalent
    reason: The name serves only in annotations.
  - &never_default
    scope: CheckedGain
    was: '""'
    becomes: "None"
    kind: equivalent
    reason: Only `checked_gain` makes one, and it gives every field.
  - {<<: *never_default, becomes: '"XXXX"'}
  - {<<: *never_default, was: math.nan}
  - scope: checked_gain
    was: unit=factor.unit,
    becomes: ""
    kind: equivalent
    reason: A gain is a plain number, which is the default.
  - scope: Meter._bounded
    was: quantity(value, unit)
    becomes: quantity(value, )
    kind: equivalent
    reason: The only figure with a unit whose limit can be 0 is the aperture's error, and a bare 0 goes with any unit.
  - scope: Meter.correction
    was: else 0.0
    becomes: else 1.0
    kind: equivalent
    reason: With no loss there is no dissipation factor, and the time is not used.

analysis.corrections.digitiser:
  - &no_meter
    scope: Digitiser
    was: "range: float = 0.0"
    becomes: "range: float = None"
    kind: equivalent
    reason: The range is read only where there is a meter, and is then always given.
  - {<<: *no_meter, becomes: "range: float = 1.0"}

analysis.corrections.delay:
  - scope: compare
    was: precision = 1 /
    becomes: precision = 2 /
    kind: equivalent
    reason: The weights are divided by a sum that holds the same factor.

analysis.corrections.transducer:
  - scope: Transducer.ahead_of
    was: math.nan
    becomes: "None"
    kind: equivalent
    reason: NumPy makes NaN of None.
