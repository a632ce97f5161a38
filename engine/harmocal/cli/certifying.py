"""The commands of a certificate's life."""

from __future__ import annotations

import getpass
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import harmocal
from harmocal.certificate.passphrase import passphrase_from_environment
from harmocal.cli.app import Json, command, print_json, say
from harmocal.cli.options import Bench, RegisterAt
from harmocal.formats import OUTPUT_FORMAT

Number = Annotated[str, Argument(help="The certificate's number.")]
Signatory = Annotated[str, Option(metavar="NAME", help="Who authorises this.")]
Reason = Annotated[str, Option(metavar="TEXT", help="Why. It is printed on the new document.")]
Reviewer = Annotated[str | None, Option(metavar="NAME", help="A second person, who reviewed the run.")]
CorrectedJob = Annotated[Path | None, Option("--job", metavar="FILE", help="The whole job file, corrected.")]
KeyFile = Annotated[Path | None, Option("--key", metavar="FILE", help="The laboratory's PKCS#12 key.")]
Templates = Annotated[
    Path | None, Option("--templates", metavar="DIR", help="Use these templates in place of the record's own.")
]
Schema = Annotated[
    Path | None, Option("--schema", metavar="DIR", help="Validate the DCC against this copy of its schema.")
]


def _passphrase() -> str | None:
    if stated := passphrase_from_environment():
        return stated
    return getpass.getpass("Passphrase of the key: ") if sys.stdin.isatty() else None


def _announce(issued: harmocal.Issued, as_json: bool) -> None:
    for warning in issued.warnings:
        say(f"Warning: {warning}", "yellow", errors=True)
    if as_json:
        print_json({"format": OUTPUT_FORMAT, **asdict(issued), "path": str(issued.path)})
    elif issued.specimen:
        say(f"Issued {issued.number}, a SPECIMEN from a simulated bench: {issued.path}")
    else:
        say(f"Issued {issued.number}: {issued.path}")


@command
def approve(
    procedure: Annotated[str, Argument(help="A file, or the name of a shipped procedure.")],
    signatory: Signatory,
    revoke: Annotated[bool, Option("--revoke", help="End its approval.")] = False,
    bench: Bench = None,
    register: RegisterAt = None,
    as_json: Json = False,
) -> None:
    """Record in the register that a procedure is approved, with those that it calls and the limits that it names."""
    details = harmocal.approve(procedure, signatory, revoke=revoke, bench=bench, register=register)
    if as_json:
        print_json({"format": OUTPUT_FORMAT, **details})
    else:
        state = "no longer approved" if revoke else "approved"
        say(f"{details['id']}, revision {details['revision']}, is {state}.")
        if not revoke:
            say(f"The approval covers: {', '.join(details['files'])}.")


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
    templates: Templates = None,
    as_json: Json = False,
) -> None:
    """Verify a run, and issue its certificate: numbered, signed and registered."""
    issued = harmocal.issue(
        run,
        signatory,
        reviewer=reviewer,
        job=job,
        key=key,
        passphrase=_passphrase,
        bench=bench,
        register=register,
        schema=schema,
        templates=templates,
    )
    _announce(issued, as_json)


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
    templates: Templates = None,
    as_json: Json = False,
) -> None:
    """Replace a certificate by a new one that names it and the reason."""
    issued = harmocal.amend(
        number,
        signatory,
        reason,
        run=run,
        reviewer=reviewer,
        job=job,
        key=key,
        passphrase=_passphrase,
        bench=bench,
        register=register,
        schema=schema,
        templates=templates,
    )
    _announce(issued, as_json)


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
    issued = harmocal.withdraw(
        number, signatory, reason, key=key, passphrase=_passphrase, bench=bench, register=register
    )
    _announce(issued, as_json)
