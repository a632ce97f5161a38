"""The life of a certificate: issuing it, amending it and withdrawing it."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path

from harmocal.certificate.agreement.csv_files import check_csv
from harmocal.certificate.agreement.dcc import check_dcc_agrees
from harmocal.certificate.agreement.pages import check_pages
from harmocal.certificate.agreement.printing import check_printed
from harmocal.certificate.archival import DCC, RECORD
from harmocal.certificate.details import DocumentKind, IssueDetails
from harmocal.certificate.issuing import people, readiness
from harmocal.certificate.issuing.approved_files import check_approvals
from harmocal.certificate.issuing.contents import Contents, of_a_new_run, of_the_same_run
from harmocal.certificate.issuing.keys import signing_key
from harmocal.certificate.issuing.origins import former_register, settings_for
from harmocal.certificate.issuing.predecessor import (
    AMENDABLE,
    WITHDRAWABLE,
    Predecessor,
    certificate_in,
    conflicts,
    recover,
)
from harmocal.certificate.issuing.signer import CertificateSigner, Issued, archival_pdf
from harmocal.certificate.passphrase import Passphrase, passphrase_from_environment
from harmocal.certificate.register.approvals import Approvals
from harmocal.certificate.register.custody import require_clock_after, require_usable
from harmocal.certificate.register.entries import LogAction
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.certificate.rendering.dcc import render_dcc
from harmocal.certificate.rendering.dcc.validity import check_dcc
from harmocal.certificate.rendering.documents import compose, compose_notice
from harmocal.certificate.rendering.pdf import render_pdf
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.errors import InputError, Mistakes
from harmocal.files.library import FilePath
from harmocal.laboratory.bench import Bench
from harmocal.records import bundle
from harmocal.records.run import RunRecord
from harmocal.records.tables import BUDGETS_CSV, RESULTS_CSV
from harmocal.results.run import RunResults


@dataclass(frozen=True, kw_only=True)
class _Order:
    """Who asks for a certificate, and with what."""

    settings: IssuingSettings
    signatory: str
    reviewer: str | None
    key: FilePath | None
    passphrase: Passphrase
    schema: FilePath | None
    templates: FilePath | None
    predecessor: Predecessor | None = None

    @property
    def schema_folder(self) -> Path | None:
        if self.schema:
            return Path(self.schema)
        stated = self.settings.stated.dcc_schema
        return self.settings.path(stated) if stated else None


def _templates(record: RunRecord, results: RunResults, folder: FilePath | None) -> TemplateSet:
    if folder:
        return TemplateSet.from_folder(results.laboratory, Path(folder))
    return TemplateSet.of(results.laboratory, record.library())


def _require_ready(ledger: Ledger, order: _Order, contents: Contents, bench: Bench | None) -> list[str]:
    """Returns warnings for the signatory."""
    require_usable(order.settings, ledger, former_register(contents.record))
    require_clock_after(contents.record.header["started"], "the run began")
    warnings = []
    results = contents.results
    stated = order.settings.stated
    reasons = list(readiness.about_the_run(results, bench))
    certified = order.predecessor.results if order.predecessor and contents.already_certified else None
    reasons += readiness.about_the_item(contents.record, results, certified)
    if not contents.already_certified:  # an approval that has ended since does not undo the one that it had
        approved = check_approvals(contents.record, results, Approvals.in_log(ledger.log()))
        reasons += approved.refusals
        reasons += readiness.about_the_uncertainties(results)
        warnings = approved.warnings
    reasons += people.about_the_signatory(stated, order.signatory)
    reasons += people.about_the_reviewer(stated, order.reviewer)
    # A corrected job may name another operator, but the one who was recorded does not become a second person by that.
    operators = [results.job.operator, contents.recorded_operator]
    reasons += people.about_the_second_person(stated, operators, order.signatory, order.reviewer)
    reasons += conflicts(ledger, results, order.predecessor)
    if reasons:
        raise Mistakes(reasons)
    return warnings


def _checked_pdf(order: _Order, contents: Contents, details: IssueDetails, packed: bytes) -> bytes:
    """The PDF to sign, once its pages, its DCC and its CSV files have been read back and agree with the results."""
    results = contents.results
    folder = contents.record.folder
    check_csv((folder / RESULTS_CSV).read_bytes(), (folder / BUDGETS_CSV).read_bytes(), results)
    templates = _templates(contents.record, results, order.templates)
    dcc = render_dcc(results, details, templates.wording)
    check_dcc(dcc, order.schema_folder)
    check_dcc_agrees(dcc, results, details, templates.wording)
    document = compose(results, templates, details)
    pdf = archival_pdf(render_pdf(document, templates), details, {DCC: dcc, RECORD: packed})
    check_pages(pdf, document, results, templates.wording, details)
    return pdf


def _bench_today(settings: IssuingSettings, contents: Contents) -> tuple[Bench | None, list[str]]:
    """With any warning. A bench that cannot be read now, as for want of a plug-in, does not hold up an amendment."""
    try:
        return settings.bench_today(), []
    except InputError as error:
        if not contents.already_certified:
            raise
        return None, [f"The standards' due dates were taken from the record alone. {error}"]


def _issue(order: _Order, contents: Contents) -> Issued:
    settings = order.settings
    predecessor = order.predecessor
    bench, bench_warnings = _bench_today(settings, contents)
    # Once before anyone is asked for a passphrase, and again under the lock that gives the number.
    with settings.register.writing() as ledger:
        settings.settle(ledger)
        _require_ready(ledger, order, contents, bench)
    key = signing_key(settings, order.key, order.passphrase)
    signer = CertificateSigner(
        settings=settings, signatory=order.signatory, key=key, key_named=bool(order.key), results=contents.results
    )
    packed = bundle.pack(contents.record.folder)
    with settings.register.writing() as ledger:
        warnings = _require_ready(ledger, order, contents, bench)
        details = signer.details(
            ledger,
            DocumentKind.CERTIFICATE,
            replaces=predecessor.document.number if predecessor else None,
            reason=predecessor.reason if predecessor else None,
        )
        of_a_certificate = {
            "run": contents.results.run,
            "reviewer": order.reviewer,
            "changes": contents.changes,
            "corrections": contents.corrections,
            "agreement_checked": True,
        }
        details = details.model_copy(update=of_a_certificate)
        pdf = _checked_pdf(order, contents, details, packed)
        signer.commit(ledger, LogAction.AMEND if predecessor else LogAction.ISSUE, details, pdf)
    return signer.hand_over(details.number, [*contents.warnings, *bench_warnings, *warnings])


def issue(
    run: FilePath,
    signatory: str,
    *,
    reviewer: str | None = None,
    job: FilePath | None = None,
    key: FilePath | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: FilePath | None = None,
    register: str | None = None,
    schema: FilePath | None = None,
    templates: FilePath | None = None,
) -> Issued:
    """Number, sign and register the certificate of the run in this folder; or refuse, with every reason.

    `job` is the whole job file, corrected. `key` is a PKCS#12 file, and `passphrase` a function that gives its
    passphrase. `bench` or `register` says where the register is. `schema` is a folder with the DCC's schema, and
    `templates` a folder of templates to use in place of the record's own.
    For example: `issue("runs/first", "The signatory").path`.
    """
    order = _Order(
        settings=IssuingSettings.of(bench, register) if bench else settings_for(RunRecord(Path(run)), register),
        signatory=signatory,
        reviewer=reviewer,
        key=key,
        passphrase=passphrase,
        schema=schema,
        templates=templates,
    )
    return _issue(order, of_a_new_run(Path(run), job))


def amend(
    number: str,
    signatory: str,
    reason: str,
    *,
    run: FilePath | None = None,
    job: FilePath | None = None,
    reviewer: str | None = None,
    key: FilePath | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: FilePath | None = None,
    register: str | None = None,
    schema: FilePath | None = None,
    templates: FilePath | None = None,
) -> Issued:
    """Replace a certificate by a new one that names it and the reason (ISO/IEC 17025, 7.8.8).

    `run` is the folder of another run to take the results from. The other arguments are those of `issue`.
    """
    settings = IssuingSettings.of(bench, register)
    with tempfile.TemporaryDirectory() as scratch:
        predecessor = recover(settings, number, reason=reason, states=AMENDABLE, scratch=Path(scratch))
        order = _Order(
            settings=settings,
            signatory=signatory,
            reviewer=reviewer,
            key=key,
            passphrase=passphrase,
            schema=schema,
            templates=templates,
            predecessor=predecessor,
        )
        if run and RunRecord(Path(run)).header["id"] != predecessor.document.run:
            return _issue(order, of_a_new_run(Path(run), job, predecessor))
        return _issue(order, of_the_same_run(predecessor, job))


def withdraw(
    number: str,
    signatory: str,
    reason: str,
    *,
    key: FilePath | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: FilePath | None = None,
    register: str | None = None,
) -> Issued:
    """Issue a signed notice that a certificate no longer stands. The keyword arguments are those of `issue`."""
    settings = IssuingSettings.of(bench, register)
    if mistakes := list(people.about_the_signatory(settings.stated, signatory)):
        raise Mistakes(mistakes)
    with tempfile.TemporaryDirectory() as scratch:
        withdrawn = recover(settings, number, reason=reason, states=WITHDRAWABLE, scratch=Path(scratch))
        templates = _templates(withdrawn.record, withdrawn.results, None)
    signer = CertificateSigner(
        settings=settings,
        signatory=signatory,
        key=signing_key(settings, key, passphrase),
        key_named=bool(key),
        results=withdrawn.results,
    )
    with settings.register.writing() as ledger:
        settings.settle(ledger)
        require_usable(settings, ledger)
        certificate_in(ledger, number, WITHDRAWABLE)
        details = signer.details(ledger, DocumentKind.WITHDRAWAL, replaces=number, reason=reason)
        notice = compose_notice(withdrawn.results, templates, details, withdrawn.document.to_json())
        pdf = archival_pdf(render_pdf(notice, templates), details, {})
        check_printed(pdf, notice)
        signer.commit(ledger, LogAction.WITHDRAW, details, pdf)
    return signer.hand_over(details.number, [])
