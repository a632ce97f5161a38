"""What the reader of a budget should know about its model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from harmocal.analysis.error_models.phase_meter import CountingPhaseMeter
from harmocal.budgets.model import Model
from harmocal.formulas import normalise
from harmocal.remarks import Remark, Sentence
from harmocal.results.policy import Policy
from harmocal.results.result import Result
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import DEGREE, HERTZ, show

_UNUSED = Sentence("budget_unused_input", "The input '{input}' is not used by the model.")
_NO_SLOPE = Sentence(
    "budget_no_slope",
    "{result}: to first order it does not depend on {inputs}. "
    "Unless that is a true cancellation, check it with the monte-carlo method.",
)
_EQUAL_READINGS = Sentence(
    "budget_equal_readings", "The readings of '{input}' are all equal, so it has no uncertainty. Add its 'resolution'."
)
_NO_SCATTER = Sentence(
    "budget_fit_without_scatter",
    "The points of '{fit}' lie exactly on a line, so their scatter gives it no uncertainty. "
    "Add an input for their resolution.",
)
_PHASE_METER = Sentence(
    "budget_phase_meter",
    "{input}: the counting phase meter's limit error is {limit} at {probability}. Its two errors are equal at "
    "{crossover}; to 5 %, the starting moment alone counts below {below}, and quantisation alone above {above}.",
)


def _unused_inputs(model: Model) -> Iterator[Remark]:
    used = {name for line in model.model.values() for name in line.formula.names}
    for name in (*model.inputs, *model.fits):
        if normalise(name) not in used:
            yield _UNUSED.fill(input=name)


def _missing_slopes(model: Model, results: Mapping[str, Result]) -> Iterator[Remark]:
    for name, result in results.items():
        flat = [
            source.name
            for source, slope in result.quantity.sensitivities.items()
            if source.name in model.inputs and source.u and not slope.any()
        ]
        if flat:
            yield _NO_SLOPE.fill(result=name, inputs=", ".join(flat))


def _phase_meter(name: str, meter: CountingPhaseMeter, probability: float) -> Remark:
    below, above = meter.one_term_suffices()
    return _PHASE_METER.fill(
        input=name,
        limit=show(meter.limit_error(probability), DEGREE, digits=3),
        probability=f"{100 * round(probability, 6):g} %",
        crossover=show(meter.crossover, HERTZ, digits=4),
        below=show(below, HERTZ, digits=4),
        above=show(above, HERTZ, digits=4),
    )


def notes_on(
    model: Model, policy: Policy, inputs: Mapping[str, Quantity], results: Mapping[str, Result]
) -> list[Remark]:
    """The notes on a model that has no mistake. `inputs` and `results` are by the model's own names."""
    notes = list(_unused_inputs(model))
    if policy.method != "monte-carlo":
        notes += _missing_slopes(model, results)
    for name, stated in model.inputs.items():
        if stated.readings and not standard_uncertainty(inputs[name]):
            notes.append(_EQUAL_READINGS.fill(input=name))
        if stated.phase_meter:
            notes.append(_phase_meter(name, stated.phase_meter.model, policy.nominal_probability))
    return notes


def notes_on_fits(scatters: Mapping[str, Quantity]) -> list[Remark]:
    """`scatters` holds each fitted line's, by its name."""
    return [_NO_SCATTER.fill(fit=name) for name, scatter in scatters.items() if not scatter]
