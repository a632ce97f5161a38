"""Following a signal through a check: from the step that applies it to those that count, sample and compare it.

Those steps work from readings, so a check cannot evaluate them. What the source is set to is known, though, and that
is enough to refuse a signal that they could not take, before any output goes on.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.transducer import Transducer
from harmocal.analysis.planning.plan import check_request, most_harmonics, too_many_harmonics
from harmocal.analysis.stimulus import Stimulus
from harmocal.errors import InputError, RunError
from harmocal.files.schema import whole
from harmocal.instruments.items import Display
from harmocal.pending import Pending, Undecided
from harmocal.steps.base import Context, Step
from harmocal.steps.comparison.compare_analyser import CompareAnalyser
from harmocal.steps.entry.read_analyser import ReadAnalyser
from harmocal.steps.sampling.channels import Follower
from harmocal.steps.sampling.count_frequency import CountFrequency
from harmocal.steps.sampling.fit_harmonics import FitHarmonics
from harmocal.steps.sampling.sample import Sample
from harmocal.steps.sampling.select_parameters import SelectParameters
from harmocal.steps.sources.apply_waveform import Applied
from harmocal.uncertainty.units import AMPERE, HERTZ, SECOND, VOLT, Unit, show

_LEAST_SEEN = 0.02
"""Of the fundamental, through the aperture of the meter's first look. With less, it picks far too low a range."""
_MARGIN = 1.05
"""A source's error and a transducer's loading may bring a level back within a limit by less than this."""
_CARRIES_ORDERS: dict[type[Step], str] = {Sample: "plan", FitHarmonics: "samples"}
"""The steps whose value has the orders of one of their settings."""


@dataclass(frozen=True)
class Level:
    """Of a voltage or a current."""

    peak: float
    rms: float
    """Without its DC part."""


@dataclass(frozen=True)
class Signal:
    """What a source is set to."""

    frequency: float
    levels: Mapping[Unit, Level]

    @classmethod
    def of(cls, applied: object) -> Signal | None:
        """From what a step that sets a source gives; None for anything else."""
        if isinstance(applied, Stimulus):
            levels = {each.unit: Level(each.peak, each.rms) for each in applied.outputs.values()}
            one_of_each = len(levels) == len(applied.outputs)
            return cls(applied.frequency, levels if one_of_each else {})
        if isinstance(applied, Applied):
            volts = applied.waveform.table * float(applied.amplitude) / 2
            return cls(float(applied.frequency), {VOLT: Level(float(np.abs(volts).max()), float(volts.std()))})
        return None


@dataclass(frozen=True, kw_only=True)
class _ExpectedCount(Pending):
    frequency: float
    meters: Sequence[Meter]
    transducers: Sequence[Transducer]


@dataclass(frozen=True, kw_only=True)
class _ExpectedOrders(Pending):
    """A plan, its bursts, their spectrum or an analyser's reading."""

    highest: int


def foresee(step: Step, context: Context, signal: Signal | None, *, direct: bool) -> Pending:
    """The value of a step that needs readings. `direct` says that nothing unknown is between source and meter."""
    if isinstance(step, CountFrequency):
        return _count(step, context, signal, direct)
    if isinstance(step, ReadAnalyser):
        return _reading(step, context)
    return Pending.of(step.gives)


def foresee_undecided(step: type[Step], settings: Mapping[str, Any]) -> Pending:
    """The value of a step whose settings hold what only the run will know."""
    if step is SelectParameters and isinstance(count := settings.get("count"), _ExpectedCount):
        return _plan(count, settings.get("harmonics"))
    orders = settings.get(_CARRIES_ORDERS.get(step, ""))
    if isinstance(orders, _ExpectedOrders):
        return _ExpectedOrders(step.gives, highest=orders.highest)
    if step is CompareAnalyser:
        _vet_comparison(settings.get("reading"), settings.get("reference"))
    return Pending.of(step.gives)


def _count(step: CountFrequency, context: Context, signal: Signal | None, direct: bool) -> Pending:
    frequency = step.frequency or (signal.frequency if signal else None)
    if frequency is None:
        return Pending.of(step.gives)
    meters = [context.meter(each.meter) for each in step.wiring]
    for meter in meters:
        _vet_frequency(meter, frequency)
    if signal and direct:
        for channel in step.wiring:
            _vet_level(channel, signal, context)
    transducers = [context.transducer(each.through) for each in step.wiring]
    return _ExpectedCount(step.gives, frequency=frequency, meters=meters, transducers=list(filter(None, transducers)))


def _vet_frequency(meter: Meter, frequency: float) -> None:
    aperture = meter.profile.survey.aperture
    if abs(np.sinc(frequency * aperture)) < _LEAST_SEEN:
        limits = meter.profile.fundamental
        raise InputError(
            f"A frequency of {show(frequency, HERTZ)} is too high for '{meter.name}': its aperture of "
            f"{show(aperture, SECOND)} averages the signal away.",
            f"It samples fundamentals of {show(limits.lowest, HERTZ)} to {show(limits.highest, HERTZ)}.",
        )


def _vet_level(channel: Follower, signal: Signal, context: Context) -> None:
    through = context.transducer(channel.through)
    level = signal.levels.get(VOLT if through is None or through.factor.unit.dimensionless else AMPERE)
    if level is None:
        return
    factor = float(np.interp(signal.frequency, through.frequencies, through.factor.value)) if through else 1.0
    meter = context.meter(channel.meter)
    profile = meter.profile
    peak = level.peak / factor
    rms = level.rms / factor
    meter_range = channel.range or profile.top_range
    if peak > _MARGIN * profile.on_range(meter_range).full_scale or rms > _MARGIN * profile.signal.greatest:
        raise RunError(
            f"Overload: '{meter.name}' would get {show(rms, VOLT, 4)} rms with a peak of {show(peak, VOLT, 4)}, "
            f"which is beyond its {show(meter_range, VOLT)} range.",
            "Lower the signal, choose a higher range, or measure it through a divider.",
        )
    if _MARGIN * rms < profile.signal.least:
        raise RunError(
            f"No signal: '{meter.name}' would get {show(rms, VOLT, 2)} rms, and needs "
            f"{show(profile.signal.least, VOLT)}.",
            "Raise the signal.",
        )


def _plan(count: _ExpectedCount, given: Any) -> Pending:
    harmonics = None
    with suppress(Undecided, InputError):  # `auto`, or a value that only the run will know
        harmonics = whole(1).read(given)
    leader, *followers = (meter.profile for meter in count.meters)
    profile = leader.leading(followers)
    highest = harmonics or 1
    check_request(profile, count.frequency, highest)
    if highest > most_harmonics(profile.timing, count.frequency) + 1:  # the count may leave room for one more
        raise too_many_harmonics(profile.timing, count.frequency, highest)
    for transducer in count.transducers:
        transducer.require(count.frequency, count.frequency * highest)
    if harmonics is None:
        return Pending.of(SelectParameters.gives)
    return _ExpectedOrders(SelectParameters.gives, highest=harmonics)


def _reading(step: ReadAnalyser, context: Context) -> Pending:
    analyser = context.instruments.get(step.analyser)
    signal = step.applied.current if step.channel == "current" else step.applied.voltage or step.applied.current
    if analyser is None or signal is None:
        return Pending.of(step.gives)
    orders = [signal.highest_order, *step.orders]
    if isinstance(analyser.config, Display) and analyser.config.thd:
        orders.append(analyser.config.thd.highest_order)
    return _ExpectedOrders(step.gives, highest=max(orders))


def _vet_comparison(reading: object, reference: object) -> None:
    if not (isinstance(reading, _ExpectedOrders) and isinstance(reference, _ExpectedOrders)):
        return
    if reading.highest > reference.highest:
        raise InputError(
            f"The analyser goes to order {reading.highest}, and the reference to {reference.highest}.",
            "Fit more harmonics.",
        )
