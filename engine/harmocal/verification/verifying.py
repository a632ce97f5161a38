"""`verify`: is a run, a certificate or a register intact, and are its results reproduced?"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from harmocal.certificate.register.settings import IssuingSettings
from harmocal.files.library import FilePath, read_file
from harmocal.verification.findings import NotIntact, Verification
from harmocal.verification.folders import noting_failure, verify_folder
from harmocal.verification.limits import DEFAULT_MEGABYTES, DEFAULT_SECONDS, ReplayLimits
from harmocal.verification.standing import check_register, check_standing, was_issued_from
from harmocal.verification.subjects import Subject

if TYPE_CHECKING:
    from harmocal.verification.isolation import Examined


def _is_the_laboratorys_own(examined: Examined, settings: IssuingSettings) -> bool:
    """A supplier's document is not held to this laboratory's register, nor to its list of signers."""
    if settings.laboratory and examined.laboratory == settings.laboratory:
        return True
    return bool(examined.issue and settings.has_register and was_issued_from(settings.register, examined.issue))


def _verify_document(
    pdf: Path, settings: IssuingSettings, *, trust: Sequence[FilePath], register_given: bool, limits: ReplayLimits
) -> Verification:
    from harmocal.certificate.trust import read_anchors
    from harmocal.verification.isolation import examine_apart

    anchors = [*map(Path, trust), *map(settings.path, settings.stated.trust)]
    read_anchors([read_file(path) for path in anchors])  # one that cannot be read is an error, not a finding
    examined = examine_apart(pdf, anchors, limits)
    found = examined.verification
    if not (found.intact and examined.issue):
        return found
    with noting_failure(found):
        is_own = register_given or _is_the_laboratorys_own(examined, settings)
        if not found.signer_known and (trust or (anchors and is_own)):
            raise NotIntact(f"The signer, {examined.signer}, is not among those trusted, nor certified by one.")
        if is_own and settings.has_register:
            check_standing(settings.register, pdf.read_bytes(), examined.issue, found)
        else:
            whose = "It is not from this register, and only its own" if settings.has_register else "Only the"
            found.unchecked.append(
                f"Whether it has been withdrawn or replaced. {whose} laboratory's register can tell."
            )
    return found


def _verify_register(path: Path) -> Verification:
    from harmocal.certificate.register.database import Register

    found = Verification()
    with noting_failure(found):
        check_register(Register(path), found, with_files=True)
        found.intact = True
        found.unchecked.append("Whether the results of its certificates are reproduced: verify each PDF.")
    return found


def verify(
    path: FilePath,
    *,
    bench: FilePath | None = None,
    register: str | None = None,
    trust: Sequence[FilePath] = (),
    time_limit: float = DEFAULT_SECONDS,
    size_limit: float = DEFAULT_MEGABYTES,
) -> Verification:
    """Check a run's folder, an issued PDF, or a SQLite register with every file in it. No instrument is needed.

    `bench` or `register` says where the laboratory's register is, and `trust` lists the certificates of trusted
    signers. A PDF may take `time_limit` seconds, and `size_limit` megabytes when unpacked.
    For example: `verify("CAL-2026-0001.pdf", trust=["laboratory.pem"]).ok`.
    """
    target = Path(path)
    settings = IssuingSettings.of(bench, register)
    subject = Subject.at(target)
    limits = ReplayLimits(seconds=time_limit, megabytes=size_limit)
    if settings.has_register:
        with settings.register.reading():  # one that cannot be reached is an error, not a finding
            pass
    if subject is Subject.DOCUMENT:
        return _verify_document(target, settings, trust=trust, register_given=bool(register), limits=limits)
    if subject is Subject.REGISTER:
        return _verify_register(target)
    found = Verification()
    verify_folder(target, found)
    if found.intact and settings.has_register:
        with noting_failure(found):
            check_register(settings.register, found)
    return found
