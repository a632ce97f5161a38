"""Whether the instrument that a procedure calibrates is the one that the job describes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from harmocal.errors import RunError
from harmocal.instruments.config import Connected
from harmocal.instruments.nameplate import Nameplate, same_maker, same_model, same_serial
from harmocal.instruments.station import BenchInstrument
from harmocal.laboratory.job import ITEM_PLACEHOLDERS, Item
from harmocal.procedure.setup import Setup
from harmocal.records.run import RunRecord
from harmocal.results.run import ItemDetails

Identities = Mapping[str, Mapping[str, str]]
"""The `text` and the `serial` that each instrument gave, by the bench file's name for it."""


@dataclass(frozen=True, kw_only=True)
class Contradiction:
    """One thing that the job says of the item, and that the instrument or the bench file says otherwise."""

    instrument: str
    key: str
    """Under the job's `item`."""
    stated: str
    found: str
    from_bench_file: bool = False

    def __str__(self) -> str:
        if self.from_bench_file:
            witness = f"the bench file gives '{self.found}' for '{self.instrument}'"
        else:
            witness = f"'{self.instrument}' answers '{self.found}'"
        return f"The job's item.{self.key} is '{self.stated}', and {witness}."


def recorded_identities(record: RunRecord) -> Identities:
    """Who answered in a run."""
    identities: dict[str, Mapping[str, str]] = {}
    for event in record.events("instruments"):
        identities |= event["identities"]
    return identities


def _nameplate(instrument: BenchInstrument, text: str) -> Nameplate:
    """A driver that cannot ask gives its own title, which says nothing of this instrument."""
    return Nameplate() if text == instrument.driver.title else Nameplate.read(text)


def contradictions(setup: Setup, identities: Identities, item: Item | ItemDetails | None = None) -> list[Contradiction]:
    """Those of the job, or of a corrected `item`. If the instrument gives no serial number, the bench's counts."""
    instrument = setup.item_instrument
    item = item or (setup.job.item if setup.job else None)
    if instrument is None or item is None:
        return []
    identity = identities.get(instrument.name, {})
    nameplate = _nameplate(instrument, identity.get("text", ""))
    own_serial = identity.get("serial", "")
    comparisons = (
        ("manufacturer", item.manufacturer, nameplate.maker, same_maker),
        ("model", item.model, nameplate.model, same_model),
        ("serial", item.serial, own_serial or instrument.config.serial, same_serial),
    )
    return [
        Contradiction(
            instrument=instrument.name,
            key=key,
            stated=stated,
            found=found,
            from_bench_file=key == "serial" and not own_serial,
        )
        for key, stated, found, agree in comparisons
        if stated not in ITEM_PLACEHOLDERS and not agree(stated, found)
    ]


def item_warnings(setup: Setup, identities: Identities, item: ItemDetails | None = None) -> list[str]:
    """What a rehearsal says where a real run would stop."""
    return [f"{each} A real run would stop here." for each in contradictions(setup, identities, item)]


def item_refusal(setup: Setup, identities: Identities) -> RunError | None:
    """What stops a real run. With no identities, only the files are compared."""
    instrument = setup.item_instrument
    if setup.simulated or instrument is None:
        return None
    config = instrument.config
    if not identities and isinstance(config, Connected) and not config.check_serial:
        return None  # the bench file's serial number may not be that of the instrument which will answer
    found = contradictions(setup, identities)
    if not found:
        return None
    files = "the job or the bench file" if any(each.from_bench_file for each in found) else "the job"
    remedy = f"Connect the job's item; or correct {files}, and start a new run."
    if setup.procedure.header.item is None:
        remedy += " If this instrument is not the item, say which is with 'item' in the procedure."
    refusal = RunError(" ".join(map(str, found)), remedy, instrument.name)
    refusal.resumable = not any(each.from_bench_file for each in found)
    return refusal
