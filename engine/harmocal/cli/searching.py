"""The command that lists, searches and exports the register."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from harmocal.cli.app import Json, command, print_json, say
from harmocal.cli.options import Bench, RegisterAt
from harmocal.formats import OUTPUT_FORMAT

if TYPE_CHECKING:
    from harmocal.certificate.register.drift import History
    from harmocal.certificate.register.entries import LogEntry, RegisteredDocument

_DOCUMENT_COLUMNS = ("number", "state", "calibrated", "customer", "item", "serial", "procedure", "verdict")
_LOG_COLUMNS = ("entry", "time", "person", "action", "subject")
_LOG_DETAILS = ("revision", "reason")


def _show_documents(documents: Sequence[RegisteredDocument]) -> None:
    from harmocal.certificate.register.searching import DocumentRow
    from harmocal.cli.display import show_table

    rows = []
    for document in documents:
        row = DocumentRow.of(document)
        if not document.is_certificate:
            row = row._replace(state="notice")
        rows.append([getattr(row, column) or "" for column in _DOCUMENT_COLUMNS])
    show_table(_DOCUMENT_COLUMNS, rows)


def _show_log(entries: Sequence[LogEntry]) -> None:
    from harmocal.cli.display import show_table

    rows = [
        [*(getattr(entry, column) for column in _LOG_COLUMNS), *(entry.details.get(key) or "" for key in _LOG_DETAILS)]
        for entry in entries
    ]
    show_table([*_LOG_COLUMNS, *_LOG_DETAILS], rows)


def _signed(number: float | None) -> str:
    return "" if number is None else f"{number:+.2g}"


def _show_histories(histories: Sequence[History]) -> None:
    from harmocal.cli.display import show_table

    rows = []
    for history in histories:
        for past in history.values:
            is_latest = past is history.values[-1]
            drift = [_signed(history.change), _signed(history.per_year)] if is_latest else ["", ""]
            point = [history.title, history.order or ""]
            rows.append([*point, past.date, past.number, past.reported.value, past.reported.U, history.unit, *drift])
    say("")
    show_table(["result", "order", "date", "certificate", "value", "U", "unit", "change", "a year"], rows, "tnttnntnn")


def _adopt(signatory: str, bench: str | None, register: str | None) -> None:
    from harmocal.certificate.issuing.adoption import adopt
    from harmocal.certificate.register.settings import IssuingSettings

    settings = IssuingSettings.of(bench, register)
    for text in ("This is now the register to issue from.", *adopt(settings, signatory)):
        say(text, errors=True)


@command
def register(
    search: Annotated[str | None, Argument(metavar="[WORDS]", help="Only documents that hold all of these.")] = None,
    item: Annotated[str | None, Option(metavar="SERIAL", help="One item's history, with its drift.")] = None,
    standard: Annotated[
        str | None,
        Option(metavar="NAME", help="Certificates that relied on it: its name, description, serial or certificate."),
    ] = None,
    since: Annotated[str | None, Option("--from", metavar="DATE", help="Calibrated on or after this day.")] = None,
    until: Annotated[str | None, Option("--to", metavar="DATE", help="Calibrated on or before this day.")] = None,
    log: Annotated[bool, Option("--log", help="Who did what, after checking every stored PDF.")] = False,
    export: Annotated[
        Path | None, Option(metavar="DIR", help="Write the list and the log as CSV, with the PDFs.")
    ] = None,
    adopt: Annotated[bool, Option("--adopt", help="Go on with this register here, after a move or a loss.")] = False,
    signatory: Annotated[str, Option(metavar="NAME", help="Who authorises --adopt.")] = "",
    bench: Bench = None,
    register: RegisterAt = None,
    as_json: Json = False,
) -> None:
    """List, search and export the issued documents."""
    from harmocal.certificate.register import searching
    from harmocal.certificate.register.drift import histories

    if adopt:
        _adopt(signatory, bench, register)
    query = searching.DocumentQuery(search=search, item=item, standard=standard, since=since, until=until)
    with searching.opened(bench, register, with_files=log or bool(export)) as ledger:
        documents = query.documents(ledger)
        head = ledger.head()
        past = histories(ledger, documents) if item else []
        entries = ledger.log() if log else []
        if standard and not searching.DocumentQuery(standard=standard).documents(ledger):
            known = "; ".join(searching.known_standards(ledger)) or "none"
            say(f"No certificate names a standard '{standard}'. The register knows: {known}.", "yellow", errors=True)
        if export:
            searching.export(ledger, documents, export)
    if as_json:
        data: dict[str, Any] = {"format": OUTPUT_FORMAT, "head": head.to_json()}
        data["documents"] = [each.to_json() for each in documents]
        if item:
            data["history"] = [each.to_json() for each in past]
        if log:
            data["log"] = [each.to_json() for each in entries]
        print_json(data)
        return
    if export:
        say(f"The list, the log and the PDFs are in {export}.")
    if log:
        _show_log(entries)
    else:
        _show_documents(documents)
    if item:
        _show_histories(past)
    say(f"Documents: {len(documents)}. Log entries: {head.entries}; last hash: {head.hash}")
