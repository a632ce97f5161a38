"""The outputs of a run's sources: the one place that limits them, switches them and lets them settle.

A step may ask for a setting, which is made here, or command a source's driver itself. So that the same rules hold for
both, each driver's `switch`, `give` and `play` are replaced by methods that pass through here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from harmocal.analysis.stimulus import Stimulus
from harmocal.errors import RunError
from harmocal.events.kinds import OutputsChanged
from harmocal.instruments.config import OutputLimits
from harmocal.instruments.operator import RunOperator
from harmocal.instruments.roles import ArbitrarySource, Channel, HarmonicSource, Source
from harmocal.uncertainty.units import VOLT

Setting = Callable[[Any], None]
"""Sets up a source, given its driver."""


@dataclass
class _SourceState:
    setting: Setting | None = None
    """What the procedure last asked for."""
    applied: bool = False
    """Whether the instrument has been given that."""
    wanted: bool = False
    """Whether it is to be on when a step needs the signal."""
    on: bool = False
    settling_time: float = 0.0
    unsettled: float = 0.0
    """The seconds of settling that are left."""
    awaits_settling_time: bool = False
    """A step has just switched it on, so that step's next wait is its settling time."""
    handed_out: bool = False
    """A step has its driver, whose own methods may switch it on unseen."""
    set_by_step: bool = False
    """A step has commanded its driver, so no setting here could restore it."""
    lost: bool = False
    """And the instrument has been reset since."""


class Outputs:
    """By the bench file's names for the sources."""

    def __init__(self, names: Iterable[str], limits: OutputLimits, operator: RunOperator) -> None:
        self._states = {name: _SourceState() for name in names}
        self._drivers: dict[str, Source] = {}
        self._limits = limits
        self._operator = operator
        self._in_command = False
        """Whether a driver is being called from here, and not by a step."""
        self._asked_in_step: set[str] = set()
        self._commanded_in_step: set[str] = set()
        self._vet_undeclared: Callable[[str], None] = lambda name: None
        self._warned: set[str] = set()
        self._announced: tuple[str, ...] = ()
        """The sources that the listeners take to be live."""
        operator.wait_observers.append(self._note_wait)

    def govern(self, name: str, driver: Source) -> None:
        """Take charge of a source's new driver, which knows nothing of the last one's settings."""
        self._drivers[name] = driver
        state = self._states[name]
        state.applied = False
        state.lost = state.set_by_step
        driver.bench_limits = self._limits
        governed = {"switch": partial(self._switch, name, driver.switch)}
        if isinstance(driver, HarmonicSource):
            governed["give"] = partial(self._give, name, driver.give)
        if isinstance(driver, ArbitrarySource):
            governed["play"] = partial(self._play, name, driver.play)
        vars(driver).update(governed)

    @contextmanager
    def _commanding(self) -> Iterator[None]:
        before = self._in_command
        self._in_command = True
        try:
            yield
        finally:
            self._in_command = before

    def _switch(self, name: str, switch: Callable[..., None], on: bool, *more: Any, **options: Any) -> None:
        state = self._states[name]
        if not self._in_command:
            self._note_command(name)
            state.wanted = bool(on)
            state.awaits_settling_time = bool(on)
        if on and not state.on:
            self._check_undeclared(name)
            self.announce({*self._live(), name})
            self._operator.publisher.check_stop()
            state.on = True  # first, since a command that fails may still have arrived
            state.unsettled = max(state.settling_time, self._drivers[name].settling_time)
        with self._commanding():
            switch(on, *more, **options)
        if not on:
            state.on = False
            state.awaits_settling_time = False
            self.announce(self._live())

    def _give(self, name: str, give: Callable[..., None], stimulus: Stimulus, *more: Any, **options: Any) -> None:
        for output in stimulus.outputs.values():
            self._drivers[name].declare_output(output.peak, output.unit)
        self._set(name, partial(give, stimulus, *more, **options))

    def _play(
        self,
        name: str,
        play: Callable[..., None],
        frequency: float,
        channels: Sequence[Channel],
        *more: Any,
        **options: Any,
    ) -> None:
        for channel in channels:
            self._drivers[name].declare_output(channel.peak, VOLT)
        self._set(name, partial(play, frequency, channels, *more, **options))

    def _set(self, name: str, command: Callable[[], None]) -> None:
        """Settings are made with the output off."""
        state = self._states[name]
        by_step = not self._in_command
        if by_step:
            self._note_command(name)
        with self._commanding():
            if state.on:
                self._drivers[name].switch(False)
            command()
        if by_step and state.on:
            state.wanted = True

    def _note_command(self, name: str) -> None:
        self._commanded_in_step.add(name)
        if name not in self._asked_in_step:
            self._states[name].set_by_step = True
            self._states[name].lost = False

    def _note_wait(self, seconds: float) -> None:
        for state in self._states.values():
            if state.awaits_settling_time:
                state.settling_time = max(state.settling_time, seconds)
                state.awaits_settling_time = False
            state.unsettled = max(state.unsettled - seconds, 0.0)

    def _check_undeclared(self, name: str) -> None:
        if self._drivers[name].output_declared:
            return
        if name in self._asked_in_step | self._commanded_in_step:
            self._vet_undeclared(name)
        limited = self._limits.voltage is not None or self._limits.current is not None
        if limited and name not in self._warned:
            self._warned.add(name)
            self._operator.warn(
                f"The driver of '{name}' does not declare its output, so the bench's limits hold only for the "
                "voltages and currents that the procedure gives its steps."
            )

    def _live(self) -> list[str]:
        return [name for name, state in self._states.items() if state.on]

    def announce(self, live: Iterable[str]) -> None:
        """Tell the listeners which sources are live, if that is news."""
        names = tuple(sorted(live))
        if names != self._announced:
            self._announced = names
            self._operator.publisher.publish(OutputsChanged(live=names))

    def ask_for(self, name: str, setting: Setting | None, settle: float) -> None:
        """Say what a source is to give from now on; None for nothing. It is set when a step next needs the signal."""
        before = self._states[name]
        self._states[name] = _SourceState(
            setting=setting,
            wanted=setting is not None,
            settling_time=settle,
            on=before.on,
            handed_out=before.handed_out,
        )
        self._asked_in_step.add(name)

    def hand_out(self, name: str) -> None:
        """A step is to have the driver. It finds the source set as the procedure asked, in a resumed run too."""
        self._apply(name)
        self._states[name].handed_out = True

    def _apply(self, name: str) -> None:
        state = self._states[name]
        if state.setting is not None and not state.applied:
            with self._commanding():
                if state.on:
                    self._drivers[name].switch(False)
                state.setting(self._drivers[name])
            state.applied = True

    @property
    def wanted(self) -> bool:
        """Whether any source is to be on when a step needs the signal."""
        return any(state.wanted for state in self._states.values())

    def enable(self) -> None:
        """Outputs as they were last asked for, and settled. One that is so already is left alone."""
        self.switch_off(name for name, state in self._states.items() if state.on and not _as_asked(state))
        wanted = {name: state for name, state in self._states.items() if state.wanted}
        for name, state in wanted.items():
            if state.lost:
                raise _cannot_restore(name)
        for name, state in wanted.items():
            self._apply(name)
            if not state.on:
                with self._commanding():
                    self._drivers[name].switch(True)
        unsettled = max((state.unsettled for state in wanted.values()), default=0.0)
        if unsettled:
            self._operator.wait(unsettled)

    def switch_off(self, names: Iterable[str]) -> None:
        """Those of these sources that may be on. They stay wanted."""
        with self._commanding():
            for name in sorted(names):
                if self._states[name].on or self._states[name].handed_out:
                    self._drivers[name].switch(False)

    def suspend(self) -> None:
        """Every output off, until a step needs the signal again."""
        self.switch_off(self._states)

    def reset(self, name: str, command: Callable[[], None]) -> None:
        """Call a source's `start` or `make_safe`. Its output goes off even if that forgets to, or fails."""
        driver = self._drivers[name]
        with self._commanding():
            try:
                command()
            finally:
                if not driver.resets_output:
                    driver.switch(False)
        self._states[name].on = False

    def forget(self) -> None:
        """Want nothing any more, so that no step of a teardown switches a source on again."""
        self._states = {name: _SourceState() for name in self._states}

    def begin_step(self, vet_undeclared: Callable[[str], None]) -> None:
        """What follows is another step's doing. `vet_undeclared` may refuse it a source that has declared nothing."""
        self._vet_undeclared = vet_undeclared
        self._asked_in_step.clear()
        self._commanded_in_step.clear()
        for state in self._states.values():
            state.awaits_settling_time = False

    def commanded_in_step(self) -> dict[str, bool]:
        """The sources that this step has left otherwise than its `sources` say, and whether each is to be on."""
        states = {name: self._states[name] for name in sorted(self._commanded_in_step)}
        return {name: state.wanted for name, state in states.items() if state.set_by_step or not state.wanted}

    def undo_step(self) -> None:
        """The step is to start again, and will repeat its own commands."""
        for name in self._commanded_in_step:
            state = self._states[name]
            state.set_by_step = False
            state.wanted = state.setting is not None
        self._commanded_in_step.clear()

    def recall(self, commanded: Mapping[str, bool]) -> None:
        """Take over what `commanded_in_step` gave in an earlier sitting."""
        for name, left_on in commanded.items():
            state = self._states[name]
            state.wanted = left_on
            state.set_by_step = True
            state.lost = True


def _as_asked(state: _SourceState) -> bool:
    return state.wanted and (state.applied or state.setting is None)


def _cannot_restore(name: str) -> RunError:
    error = RunError(
        "A step set this source through its driver, and it has been reset since. Its setting cannot be restored.",
        "Start a new run. A step that gives its setting in 'sources' has it restored.",
        name,
    )
    error.resumable = False
    return error
