"""The reasons for which a run may not be issued (ISO/IEC 17025, 7.8)."""

from __future__ import annotations

from collections.abc import Iterator

from harmocal.certificate.requirements import (
    COUNTRY_CODE,
    PLACEHOLDERS,
    beyond_correction,
    missing,
    placeholders_left,
)
from harmocal.errors import InputError
from harmocal.laboratory.bench import Bench
from harmocal.procedure.item import contradictions, recorded_identities
from harmocal.records.run import RunRecord
from harmocal.results.run import InstrumentCertificate, RunResults
from harmocal.results.terms import ResultRole
from harmocal.runs.replaying import recorded_setup

_IN_JOB = "Give the whole job file, corrected, with --job."
_WITH_A_STANDARD_IN_DATE = "Repeat the calibration with a standard that is in date."
_MOST_HUMIDITY = 100


def _is_from_a_recording(results: RunResults) -> bool:
    return any(step.kind == "load_recording" for step in results.steps)


def _missing_from_the_job(results: RunResults) -> Iterator[InputError]:
    job = results.job
    customer = job.customer
    items = {
        "the customer's name": customer.name,
        "the customer's address or contact": customer.address or customer.contact,
        "the customer's two-letter country code, if any": not customer.country
        or COUNTRY_CODE.fullmatch(customer.country),
        "the item's description": job.item.description,
        "the item's serial number": job.item.serial,
        "the operator": job.operator,
        "the conditions": job.conditions,
        "the day of the recording, 'recorded'": job.recorded or not _is_from_a_recording(results),
        "a standard with a certificate, or else the job's 'traceability'": results.standards or job.traceability,
    }
    yield from missing(items, _IN_JOB)
    if not results.simulated:
        yield from placeholders_left(job, customer, job.item, remedy=_IN_JOB)


def _impossible_in_the_job(results: RunResults) -> Iterator[InputError]:
    job = results.job
    first, last = results.days
    day_of_the_run = (results.started or "").partition("T")[0]
    if job.recorded and (not _is_from_a_recording(results) or job.recorded > day_of_the_run):
        yield InputError("'recorded' is only for a recording made before the run.", _IN_JOB)
    if job.item.received and job.item.received > first:
        yield InputError(f"The item was received after its calibration on {first}.", _IN_JOB)
    if job.next_due and job.next_due < last:
        yield InputError(f"The next calibration is due before this one, on {last}.", _IN_JOB)
    humidity = job.conditions.get("humidity")
    if humidity and not all(0 <= value <= _MOST_HUMIDITY for value in humidity.values):
        yield InputError("The humidity is not between 0 and 100 %.", _IN_JOB)


def _about_the_results(results: RunResults) -> Iterator[InputError]:
    uncertain = [each for each in results.shown_results() if each.prints_uncertainty]
    yield from missing({"a result with an uncertainty": uncertain}, "Report one.")
    if any(step.incomplete_budget for step in results.steps):
        yield InputError(
            "The uncertainties leave out the digitiser's gain or time base.", "Analyse it again with --digitiser."
        )


def _due_dates(name: str, recorded: InstrumentCertificate, bench: Bench | None) -> list[str]:
    """The bench file may since have been corrected, as when a standard was found out of tolerance."""
    dates = [recorded.due] if recorded.due else []
    instrument = bench.instruments.get(name) if bench else None
    today = instrument.config.certificate if instrument else None
    if today and today.due and today.number == recorded.number:
        dates.append(today.due.isoformat())
    return dates


def _about_the_standards(results: RunResults, bench: Bench | None) -> Iterator[InputError]:
    first, last = results.days
    for standard in results.instruments:
        certificate = standard.certificate
        if certificate is None:
            continue
        due = min(_due_dates(standard.name, certificate, bench), default=last)
        if due < last:
            cause = f"The standard '{standard.name}' was out of date on {last}: it was due on {due}."
            yield InputError(cause, _WITH_A_STANDARD_IN_DATE)
        if certificate.number in PLACEHOLDERS or (certificate.date or "") > first:
            yield InputError(f"The standard '{standard.name}' had no certificate on {first}.", _WITH_A_STANDARD_IN_DATE)


def _about_the_conditions(results: RunResults) -> Iterator[InputError]:
    remedy = "If the job omits or misstates it, give the whole job file, corrected, with --job. If not, repeat the run."
    for text in results.outside_conditions:
        yield InputError(text, remedy)


def about_the_run(results: RunResults, bench: Bench | None) -> Iterator[InputError]:
    """`bench` is the bench file as it is today."""
    yield from beyond_correction(results)
    yield from _missing_from_the_job(results)
    yield from _impossible_in_the_job(results)
    yield from _about_the_results(results)
    yield from _about_the_standards(results, bench)
    yield from _about_the_conditions(results)


def about_the_item(record: RunRecord, results: RunResults, certified: RunResults | None) -> Iterator[InputError]:
    """`results` have the job as corrected. What `certified`, a certificate of the same run, already says may stay."""
    setup = recorded_setup(record, record.library())
    if setup.simulated and setup.procedure.header.item is None:
        return  # a procedure from before that key gives its specimens as it did, and they carry the warning
    identities = recorded_identities(record)
    signed = contradictions(setup, identities, certified.job.item) if certified else []
    for each in contradictions(setup, identities, results.job.item):
        if each not in signed:
            yield InputError(str(each), f"{_IN_JOB} If the job is right, repeat the run with its item.")


def about_the_uncertainties(results: RunResults) -> Iterator[InputError]:
    """A measured value always has an uncertainty, but for the fundamental's ratio and phase to itself."""
    shown = [(step, result) for step in results.shown_steps() for result in results.results_of(step)]
    for step, result in shown:
        harmonics = [point for point in result.points if not (result.orders and point.position == 1)]
        stated = [point for point in harmonics if point.value is not None]
        has_none = stated and not any(point.states_uncertainty or point.upper_bound is not None for point in stated)
        # A reading may be quoted as it was shown. What is computed from it is a measured value.
        is_computed = result.from_reading and step.kind == "budget" and result.role is not ResultRole.INDICATION
        if has_none and (result.decision or result.prints_uncertainty or is_computed):
            yield InputError(
                f"'{result.label}' ({result.id}) would be certified with an uncertainty of zero.",
                "Give its readings their 'resolution', or its inputs an uncertainty, and run again. "
                "A step with no verdict can be kept off the certificate with 'certificate: false'.",
            )
