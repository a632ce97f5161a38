"""`reevaluate`: what would today's method give? It informs a recall, and fails no certificate."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from harmocal.certificate.details import DocumentKind
from harmocal.certificate.register.database import Register
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.errors import InputError, RunError
from harmocal.files.library import FilePath
from harmocal.verification.findings import Reevaluation, Verification
from harmocal.verification.folders import noting_failure
from harmocal.verification.integrity import intact_record
from harmocal.verification.isolation import examine_apart
from harmocal.verification.limits import DEFAULT_MEGABYTES, DEFAULT_SECONDS, ReplayLimits
from harmocal.verification.reproduction import reevaluate_record
from harmocal.verification.subjects import Subject


def _of_folder(folder: Path) -> Reevaluation:
    outcome = Reevaluation(str(folder))
    found = Verification()
    with noting_failure(found):
        outcome.changes = reevaluate_record(intact_record(folder, found))
    outcome.error = found.failure
    return outcome


def _of_document(pdf: Path, subject: str, limits: ReplayLimits) -> Reevaluation:
    examined = examine_apart(pdf, (), limits, reevaluate=True)
    error = examined.verification.failure
    if examined.issue and examined.issue.kind is DocumentKind.WITHDRAWAL:
        error = "It is a notice of withdrawal, which has no results."
    return Reevaluation(subject, examined.changes, error)


def _of_register(register: Register, limits: ReplayLimits) -> Iterator[Reevaluation]:
    """The register is held only while a file is fetched, so that others can go on issuing."""
    with register.reading() as ledger:
        if fault := ledger.first_fault(with_files=True):
            raise RunError(fault, "Restore the register from a backup.", register.name)
        numbers = [each.number for each in ledger.documents().values() if each.is_certificate and each.stands]
    with tempfile.TemporaryDirectory() as scratch:
        pdf = Path(scratch, "certificate.pdf")
        for number in numbers:
            with register.reading() as ledger:
                pdf.write_bytes(ledger.pdf(number) or b"")
            yield _of_document(pdf, number, limits)


def reevaluations(
    paths: list[Path], *, bench: FilePath | None, register: str | None, limits: ReplayLimits
) -> Iterator[Reevaluation]:
    """As `reevaluate`, one at a time."""
    if paths and (bench or register):
        raise InputError("Both paths and a register are named.", "Give the paths, or else --bench or --register.")
    if not paths:
        yield from _of_register(IssuingSettings.of(bench, register).register, limits)
    subjects = [Subject.at(path) for path in paths]  # a mistyped path is refused before the work begins
    for path, subject in zip(paths, subjects, strict=True):
        if subject is Subject.FOLDER:
            yield _of_folder(path)
        elif subject is Subject.DOCUMENT:
            yield _of_document(path, str(path), limits)
        else:
            yield from _of_register(Register(path), limits)


def reevaluate(
    *paths: FilePath,
    bench: FilePath | None = None,
    register: str | None = None,
    time_limit: float = DEFAULT_SECONDS,
    size_limit: float = DEFAULT_MEGABYTES,
) -> list[Reevaluation]:
    """What this version, with today's profiles, would change in runs, certificates or a register. Nothing is written.

    A path is a run's folder, an issued PDF or a SQLite register, which stands for its standing certificates. With no
    path it is the laboratory's register, by `bench` or `register`. The limits are those of `verify`, for each PDF.
    For example: `[each.subject for each in reevaluate() if each.changed_verdicts]`.
    """
    limits = ReplayLimits(seconds=time_limit, megabytes=size_limit)
    return list(reevaluations([Path(path) for path in paths], bench=bench, register=register, limits=limits))
