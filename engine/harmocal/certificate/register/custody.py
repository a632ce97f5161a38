"""Keeping a number from being given twice, by a copy of the register or by a new or older one; and the clock right."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from harmocal.certificate.register.database import Register
from harmocal.certificate.register.entries import Home, LogAction
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.errors import HarmocalError, InputError, RunError
from harmocal.records.people import user_name

_CLOCK_SLACK = timedelta(days=1)
"""Computers that share a register may disagree by minutes, or by a wrongly set time zone."""
_ADOPT = "'harmocal register --adopt --signatory NAME'"


def require_intact(ledger: Ledger) -> None:
    if fault := ledger.first_fault():
        raise RunError(fault, "Nothing is added to a damaged register: restore it from a backup.")


def _copy_refusal(other: Home, place: str) -> InputError:
    return InputError(
        f"This register is a copy of {other.path} on the computer '{other.computer}'. Two would give one number twice.",
        f"Work in that folder. If the laboratory has moved here for good, run {_ADOPT} here.",
        place,
    )


def _same_register(ledger: Ledger, path: Path) -> bool:
    """Whether the SQLite file at this path began as this register did."""
    with suppress(HarmocalError), Register(path).reading() as other:
        first = ledger.log()[:1]
        return bool(first) and other.log()[:1] == first
    return False


def _original(ledger: Ledger, former: Path | None = None) -> Home | None:
    """Where this register belongs, if that is elsewhere. One that was moved on this computer left nothing behind.

    A register of the first release names no home; `former` is then where it may have been copied from.
    """
    here = ledger.home
    if here is None:
        return None
    home = ledger.last_home() or (Home.of(former) if former else here)
    if home.computer != here.computer:
        return home
    path = Path(home.path)
    is_elsewhere = path.is_file() and not path.samefile(here.path)
    return home if is_elsewhere and _same_register(ledger, path) else None


def _missing_numbers(settings: IssuingSettings, ledger: Ledger) -> dict[str, int]:
    """The last number of each series of which the laboratory's folder knows more than the register."""
    return {series: last for series, last in settings.numbers_given().items() if last > ledger.last_sequence(series)}


def require_clock_after(moment: str, what: str) -> None:
    now = datetime.now().astimezone()
    then = datetime.fromisoformat(moment)
    if now < then - _CLOCK_SLACK:
        raise InputError(
            f"This computer's clock says {now:%Y-%m-%d}, but {what} on {then:%Y-%m-%d}.", "Set the clock right."
        )


def require_usable(settings: IssuingSettings, ledger: Ledger, former: Path | None = None) -> None:
    """Before anything is added. `former` is the register of the folder in which the run was made."""
    require_intact(ledger)
    name = settings.register.name
    if original := _original(ledger, former):
        raise _copy_refusal(original, name)
    if missing := _missing_numbers(settings, ledger):
        series, last = min(missing.items())
        raise InputError(
            f"The register lacks {series}-{last:04}, which this folder has given: it is new, or an older copy. "
            "No number is given twice, and nothing issued is ever overwritten.",
            f"Restore the latest register. If it is lost, {_ADOPT} goes on after that number.",
            name,
        )
    if log := ledger.log():
        try:
            require_clock_after(log[-1].time, "the register was last written")
        except InputError as error:
            remedy = f"{error.remedy} If it is right, and was wrong then, record that with {_ADOPT}."
            raise InputError(error.cause, remedy, name) from None


@dataclass(frozen=True, kw_only=True)
class Adoption:
    home: Home | None
    original: Home | None
    """Where the register was copied from."""
    continues_after: dict[str, int]
    """The last number of each series that the register lacked."""


def record_adoption(settings: IssuingSettings, ledger: Ledger, signatory: str) -> Adoption:
    """Enter in the log that this register is the one to go on with, here and now."""
    adoption = Adoption(
        home=ledger.home, original=_original(ledger), continues_after=_missing_numbers(settings, ledger)
    )
    details = {"user": user_name(), "continues_after": adoption.continues_after}
    ledger.note(signatory, LogAction.ADOPT, "register", details)
    return adoption


def retire(original: Home, successor: Home, signatory: str) -> str:
    """Have the register that was copied refuse from now on, if it can be reached. Returns what was done, in words."""
    if original.computer != successor.computer:
        return f"See that nobody issues from {original.path} on the computer '{original.computer}' again."
    with Register(Path(original.path)).writing() as ledger:
        ledger.note(signatory, LogAction.ADOPT, "register", {"user": user_name(), "home": successor.to_json()})
    return f"{original.path} now refuses to issue."
