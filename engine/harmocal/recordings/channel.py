"""What every reader is asked for and gives: one channel of a recording."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from harmocal.errors import InputError, suggest
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import Unit


@dataclass(frozen=True)
class ChannelRequest:
    """What the user says of a recording."""

    channel: str | None = None
    """A name, or a number from 1."""
    rate: float | None = None
    first: int = 0
    end: int | None = None
    """The sample after the last one."""

    def pick(self, names: Sequence[str], notes: list[str]) -> int:
        """The index of the channel. If none was chosen among several, a note is added to `notes`."""
        if self.channel is None:
            if len(names) > 1:
                notes.append(
                    f"The file has {len(names)} channels, and none was chosen: the first, '{names[0]}', is used."
                )
            return 0
        wanted = self.channel.strip().casefold()
        matches = [index for index, name in enumerate(names) if name.strip().casefold() == wanted]
        if len(matches) == 1:
            return matches[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
        raise InputError(
            f"'{self.channel}' names {'several channels' if matches else 'no channel'} of this recording.",
            f"{suggest(self.channel, names)} A number from 1 to {len(names)} will do too.",
        )


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel's samples. A reader gives `interval`, `times`, or neither if the file says nothing of time."""

    name: str
    values: Array
    """In coherent SI."""
    unit: Unit | None
    files: list[Path]
    """All that were read, which the record keeps a copy of."""
    interval: float | None = None
    times: Array | None = None
    notes: list[str] = field(default_factory=list)
    """The journal stores them as text, like the warnings."""
    warnings: list[str] = field(default_factory=list)
    instrument: str = ""
    """The digitiser, if the file names it. Then it may give its range and its aperture too."""
    range: float | None = None
    aperture: float | None = None


def unreadable_unit(symbol: str) -> str:
    """The note for a channel whose unit is a word like 'raw'."""
    return f"The channel's unit, '{symbol}', is not one that can be read."


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Around another library's reader, which may fail in any way on a damaged file."""
    try:
        yield
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        raise InputError(f"This is not a readable {kind} file: {error}.", "Check that it was saved whole.") from None
