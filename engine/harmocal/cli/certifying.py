"""The commands of a certificate's life, and those that prove things."""

from __future__ import annotations

import getpass
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import harmocal
from harmocal.cli.app import Json, command, print_json, say

Number = Annotated[str, Argument(help="The certificate's number.")]
Signatory = Annotated[str, Option(metavar="NAME", help="Who authorises this.")]
Reason = Annotated[str, Option(metavar="TEXT", help="Why. It is printed on the new document.")]
Reviewer = Annotated[str | None, Option(metavar="NAME", help="A second person, who reviewed the run.")]
CorrectedJob = Annotated[Path | None, Option("--job", metavar="FILE", help="The whole job file, corrected.")]
KeyFile = Annotated[Path | None, Option("--key", metavar="FILE", help="The laboratory's PKCS#12 key.")]
Bench = Annotated[str | None, Option("--bench", metavar="BENCH", help="The bench file with the laboratory's settings.")]
RegisterAt = Annotated[str | None, Option("--register", metavar="URL", help="A SQLite file, or a PostgreSQL URL.")]
Schema = Annotated[
    Path | None, Option("--schema", metavar="DIR", help="Validate the DCC against this copy of its schema.")
]


def _passphrase() -> str | None:
    from harmocal.certificate.passphrase import passphrase_from_environment

    return passphrase_from_environment() or (getpass.getpass("Passphrase of the key: ") if sys.stdin.isatty() else None)


def _announce(issued: harmocal.Issued, as_json: bool) -> None:
    for warning in issued.warnings:
        say(f"Warning: {warning}", "yellow", errors=True)
    if as_json:
        return print_json({"format": 1, **asdict(issued), "path": str(issued.path)})
    return say(f"Issued {issued.number}{', a SPECIMEN from a simulated bench' * issued.specimen}: {issued.path}")


@command
def approve(
    procedure: Annotated[str, Argument(help="A file, or the name of a shipped procedure.")],
    signatory: Signatory,
    revoke: Annotated[bool, Option("--revoke", help="End its approval.")] = False,
    bench: Bench = None,
    register: RegisterAt = None,
    as_json: Json = False,
) -> None:
    """Record in the register that a procedure, byte for byte, is an approved revision."""
    details = harmocal.approve(procedure, signatory, revoke=revoke, bench=bench, register=register)
    if as_json:
        return print_json({"format": 1, **details})
    return say(f"{details['id']}, revision {details['revision']}, is {'no longer ' * revoke}approved.")


@command
def issue(
    run: Annotated[Path, Argument(help="The run's folder.")],
    signatory: Signatory = "",
    reviewer: Reviewer = None,
    job: CorrectedJob = None,
    key: KeyFile = None,
    bench: Bench = None,
    register: RegisterAt = None,
    schema: Schema = None,
    as_json: Json = False,
) -> None:
    """Verify a run, and issue its certificate: numbered, signed and registered."""
    options: dict[str, Any] = {
        "reviewer": reviewer,
        "job": job,
        "key": key,
        "bench": bench,
        "register": register,
        "schema": schema,
    }
    _announce(harmocal.issue(run, signatory, passphrase=_passphrase, **options), as_json)


@command
def amend(
    number: Number,
    signatory: Signatory,
    reason: Reason,
    run: Annotated[Path | None, Option("--run", metavar="RUN", help="Another run to take the results from.")] = None,
    job: CorrectedJob = None,
    reviewer: Reviewer = None,
    key: KeyFile = None,
    bench: Bench = None,
    register: RegisterAt = None,
    schema: Schema = None,
    as_json: Json = False,
) -> None:
    """Replace a certificate by a new one that names it and the reason."""
    options: dict[str, Any] = {
        "run": run,
        "job": job,
        "reviewer": reviewer,
        "key": key,
        "bench": bench,
        "register": register,
    }
    _announce(harmocal.amend(number, signatory, reason, passphrase=_passphrase, schema=schema, **options), as_json)


@command
def withdraw(
    number: Number,
    signatory: Signatory,
    reason: Reason,
    key: KeyFile = None,
    bench: Bench = None,
    register: RegisterAt = None,
    as_json: Json = False,
) -> None:
    """Issue a signed notice that a certificate no longer stands."""
    _announce(
        harmocal.withdraw(number, signatory, reason, key=key, passphrase=_passphrase, bench=bench, register=register),
        as_json,
    )


def _history_rows(found: list[dict[str, Any]]) -> list[list[Any]]:
    def short(number: float | None) -> str:
        return "" if number is None else f"{number:+.2g}"

    return [
        [
            each["title"],
            each["order"] or "",
            value["date"],
            value["number"],
            value["reported"]["value"],
            value["reported"]["U"],
            each["unit"],
            *(short(each[key]) if value is each["values"][-1] else "" for key in ("change", "per_year")),
        ]
        for each in found
        for value in each["values"]
    ]


@command
def register(
    search: Annotated[str | None, Argument(metavar="[WORDS]", help="Only documents that hold all of these.")] = None,
    item: Annotated[str | None, Option(metavar="SERIAL", help="One item's history, with its drift.")] = None,
    standard: Annotated[
        str | None, Option(metavar="NAME", help="Certificates that relied on it: its name, serial or certificate.")
    ] = None,
    since: Annotated[str | None, Option("--from", metavar="DATE", help="Calibrated on or after this day.")] = None,
    until: Annotated[str | None, Option("--to", metavar="DATE", help="Calibrated on or before this day.")] = None,
    log: Annotated[bool, Option("--log", help="Who did what, after checking every stored PDF.")] = False,
    export: Annotated[
        Path | None, Option(metavar="DIR", help="Write the list and the log as CSV, with the PDFs.")
    ] = None,
    bench: Bench = None,
    register: RegisterAt = None,
    as_json: Json = False,
) -> None:
    """List, search and export the issued documents."""
    from harmocal.certificate.register import searching
    from harmocal.cli.display import show_table

    with searching.opened(bench, register, with_files=log or bool(export)) as ledger:
        documents = searching.matching(ledger, search, item, standard, since, until)
        data: dict[str, Any] = {"format": 1, "head": ledger.head(), "documents": documents}
        data |= {"history": searching.histories(ledger, documents)} if item else {}
        data |= {"log": ledger.log()} if log else {}
        if export:
            searching.export(ledger, documents, export)
    if as_json:
        return print_json(data)
    if export:
        say(f"The list, the log and the PDFs are in {export}.")
    if log:
        keys, details = searching.LOG_COLUMNS[:5], ("revision", "reason")
        entries = [[*map(each.get, keys), *(each["details"].get(key) or "" for key in details)] for each in data["log"]]
        show_table([*keys, *details], entries)
    else:
        shown = [n for n, key in enumerate(searching.COLUMNS) if key not in ("kind", "date", "signatory", "replaces")]
        rows = [
            ["notice" if each["kind"] == "withdrawal" and n == 2 else searching.flat(each)[n] or "" for n in shown]
            for each in documents
        ]
        show_table([searching.COLUMNS[n] for n in shown], rows)
    if item:
        say("")
        show_table(
            ["result", "order", "date", "certificate", "value", "U", "unit", "change", "a year"],
            _history_rows(data["history"]),
            "tnttnntnn",
        )
    return say(
        f"Documents: {len(documents)}. Log entries: {data['head']['entries']}; last hash: {data['head']['hash']}"
    )


@command
def verify(
    path: Annotated[Path, Argument(help="A run's folder, an issued PDF, or a SQLite register.")],
    trust: Annotated[list[Path] | None, Option(metavar="FILE", help="A certificate to trust. May be repeated.")] = None,
    bench: Bench = None,
    register: RegisterAt = None,
    as_json: Json = False,
) -> int:
    """Prove a run or a certificate intact, and derive its numbers again."""
    found = harmocal.verify(path, bench=bench, register=register, trust=trust or ())
    if as_json:
        print_json({"format": 1, "ok": found.ok, **asdict(found)})
    else:
        for text in found.passed:
            say(f"ok           {text}")
        for text in found.unchecked:
            say(f"not checked  {text}", "yellow")
        say("Verified." if found.ok else f"FAILED       {found.failure}", "bold green" if found.ok else "bold red")
    return 0 if found.ok else 1


@command
def validate(
    out: Annotated[Path | None, Option(metavar="DIR", help="A new or empty folder for the report.")] = None,
    as_json: Json = False,
) -> int:
    """Run the published reference cases on this installation, and write the validation report."""
    from harmocal.cli.terminal import Terminal

    with Terminal(yes=True) as terminal:
        data = harmocal.validate(out, operator=terminal.as_operator())
    if as_json:
        print_json(data)
    else:
        failed = [case for case in data["cases"] if not case["passed"]]
        for case in failed:
            say(f"FAILED  {case['what']}: {case['found']:g}, against {case['expected']:g} ({case['source']})", "red")
        say(f"{len(data['cases']) - len(failed)} of {len(data['cases'])} cases agree. Report: {data['report']}")
    return 0 if data["passed"] else 1
