"""The steps `prompt`, `wait`, `require` and `switch_off`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated

from harmocal.errors import RunError
from harmocal.files.schema import Text, Truth, amount
from harmocal.instruments.outputs import Setting
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.uncertainty.units import SECOND

_DAY = 86_400
"""In seconds. A longer wait is taken for a slip of the unit."""
Duration = Annotated[float, amount(SECOND, least=0, most=_DAY)]


class Prompt(Step):
    """Ask the operator to do something. Outputs go off first, and on again when a step next needs the signal."""

    kind = "prompt"
    title = "Instruction"
    shorthand = "text"
    texts = ("text",)

    text: Text
    live: Truth = False
    """Keep the outputs on. Only for an instruction that touches no connection."""

    def acquire(self, session: Session) -> Iterator[Observation]:
        if self.live:
            session.station.enable_outputs()
            session.operator.confirm(self.text)
            yield Observation("confirmed", {"text": self.text})
        else:
            yield session.reconnect(self.text)


class Wait(Step):
    """Let time pass, with the outputs on."""

    kind = "wait"
    title = "Wait"
    shorthand = "time"

    time: Duration

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.station.enable_outputs()
        session.operator.wait(self.time)
        yield Observation("waited", {"seconds": self.time})


class Require(Step):
    """Stop the run unless a condition holds."""

    kind = "require"
    title = "Requirement"
    texts = ("otherwise",)

    that: Truth
    otherwise: Text
    """What to tell the operator: the cause and the remedy."""

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        if not self.that:
            raise RunError(self.otherwise)
        return Outcome()


class SwitchOff(Step):
    """Switch a source off for good, and leave any others on. The end of a run, and any stop, does so by itself."""

    kind = "switch_off"
    title = "Source off"
    shorthand = "source"

    source: Annotated[Text, Role("source")]

    def sources(self, context: Context) -> Mapping[str, tuple[Setting | None, float]]:
        return {self.source: (None, 0)}

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.station.outputs.switch_off([session.name(self.source)])
        yield Observation("off")
