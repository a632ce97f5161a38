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

results.decision:
  - scope: Tolerance.half_span
    was: isfinite(self.upper - self.lower)
    becomes: isfinite(self.upper + self.lower)
    kind: equivalent
    reason: Either is finite just when both limits are.

results.limits:
  - was: Reads(_read_reading, "quantity, or formula"
    kind: wording
    reason: The description and the types serve the reference pages and the editor's schema.
  - scope: Limits
    was: "of_range: Share = 0"
    becomes: "of_range: Share = None"
    kind: equivalent
    reason: It is a factor only where `range` is given, and then it must be given too.
  - scope: Limits._ends
    was: quantity(0.0)
    becomes: quantity(None)
    kind: equivalent
    reason: NumPy makes NaN of None, and the next line makes 0 of that.

results.scope:
  - scope: _within
    was: "margin_at_zero: float = 0.0"
    becomes: "margin_at_zero: float = 1.0"
    kind: equivalent
    reason: The default serves only frequencies, and those cannot end at 0 Hz.
  - scope: Capability
    was: max_length=2)] | None = None
    becomes: max_length=2)] | None = ""
    kind: equivalent
    reason: &as_false_as_none Only its truth is asked, and an empty text is as false as None.
  - &one_length
    scope: capabilities_at
    was: strict=True
    becomes: strict=False
    kind: equivalent
    reason: Both lists were broadcast to one length.
  - {<<: *one_length, becomes: strict=None}
  - {<<: *one_length, becomes: ""}

steps.comparison.compare_analyser:
  - scope: _Comparison._reference_result
    was: quantity(turns, reference.unit)
    becomes: quantity(turns, )
    kind: equivalent
    reason: A sum keeps the unit of its angle, and the values are in radians either way.
  - scope: _reference_thd
    was: math.nan
    becomes: "None"
    kind: equivalent
    reason: NumPy makes NaN of None.
  - {scope: CompareAnalyser, was: "title =", kind: wording, reason: The heading of the step's results.}
  - scope: CompareAnalyser
    was: "limits: Text | None = None"
    becomes: 'limits: Text | None = ""'
    kind: equivalent
    reason: *as_false_as_none
  - scope: CompareAnalyser._require_comparable
    was: "> _LARGEST_PLAUSIBLE_ERROR"
    becomes: ">= _LARGEST_PLAUSIBLE_ERROR"
    kind: equivalent
    reason: No float differs from 1 by exactly the float 0.1, whose last bit is too fine.

steps.comparison.limits_file:
  - scope: AmplitudeLimit.tolerance
    was: nominal or 0
    becomes: nominal or 1
    kind: equivalent
    reason: With no nominal value its share is 0, or the limits have been refused.
  - scope: LimitsFile
    was: Limit | None = None
    becomes: Limit | None = ""
    kind: equivalent
    reason: *as_false_as_none

steps.comparison.compare_fourier:
  - {scope: CompareFourier, was: "title =", kind: wording, reason: The heading of the step's results.}
  - scope: CompareFourier
    was: whole(2, 24)] | None = None
    becomes: whole(2, 24)] | None = ""
    kind: equivalent
    reason: *as_false_as_none
  - scope: CompareFourier._limits
    was: math.nan
    becomes: "None"
    kind: equivalent
    reason: NumPy makes NaN of None.
  - scope: CompareFourier.evaluate
    was: quantity(phases, DEGREE)
    becomes: quantity(phases, )
    kind: equivalent
    reason: A difference keeps the unit of its angle, and the values are in radians either way.
