"""A bench file: which instrument fills each role, with its own certificate, and the laboratory."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from harmocal.errors import HarmocalError, InputError, Mistakes, RunError, suggest
from harmocal.files.document import Document, load_yaml
from harmocal.files.library import Library
from harmocal.files.plugins import DRIVERS, NotInstalled
from harmocal.files.schema import Format, Schema, Text, Truth, validate
from harmocal.files.simulation import Simulation
from harmocal.instruments.config import Connected, OutputLimits
from harmocal.instruments.profiles import check_against_profile
from harmocal.instruments.registry import drivers, roles_of
from harmocal.instruments.station import BenchInstrument, Routes
from harmocal.results.run import LaboratoryDetails
from harmocal.results.scope import Capability


def _no_password(url: str) -> str:
    if re.search(r"://[^/@]*:[^/@]*@|password=", url):
        raise InputError(
            "The bench file goes into every record, so it must hold no password.",
            "Use PostgreSQL's password file, or give the URL in HARMOCAL_REGISTER.",
        )
    return url


def _prefix(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,30}", text) or text.upper() == "SPECIMEN":
        raise InputError("A prefix is part of a file's name, and is not SPECIMEN.", "Use letters, digits, - and _.")
    return text


class Issuing(Schema):
    """How the laboratory issues certificates. Paths start at the bench file's folder."""

    prefix: Annotated[Text, AfterValidator(_prefix)] = "CAL"
    """Numbers are PREFIX-YEAR-0001 and so on."""
    signatories: list[Text] = []
    """Who may approve and issue. If none is listed, anyone who is named."""
    reviewers: list[Text] = []
    """Who may review, besides the signatories. If none is listed, anyone who is named."""
    second_person: Truth = False
    """Whether the signatory or a reviewer must be someone other than the operator."""
    key: Text = "signing-key.p12"
    trust: list[Text] = []
    """Certificates of the signers, or of their authorities, that `verify` trusts. No other key may sign."""
    folder: Text = "certificates"
    register_at: Annotated[Text, AfterValidator(_no_password)] | None = Field(default=None, alias="register")
    """A SQLite file or a PostgreSQL URL. By default register.sqlite in `folder`."""
    dcc_schema: Text | None = None
    """A folder with the DCC 3.3.0 schema, to validate each DCC against."""


class Laboratory(Schema):
    name: Text
    address: Text = ""
    contact: Text = ""
    country: Text = ""
    """Its two-letter code."""
    accreditation: Text = ""
    """The laboratory's own statement of it, printed as it stands."""
    scope: list[Capability] = []
    """Its capabilities. No uncertainty is reported below them, and points outside them are marked."""
    templates: Text | None = None
    """A folder whose files replace the shipped templates of the same name."""
    language: Text = "en"
    """The templates' language file: `en`, `pt`, or one of your own."""
    issuing: Issuing = Issuing()

    def summary(self) -> LaboratoryDetails:
        """What results.json and the certificate hold of it."""
        return LaboratoryDetails(**self.model_dump(exclude={"scope", "issuing"}), has_scope=bool(self.scope))


class BenchFile(Schema):
    """The instruments of one bench, and the laboratory that owns it."""

    format: Format
    id: Text = ""
    laboratory: Laboratory
    visa: Text = "@py"
    """The VISA library: `@py` is pyvisa-py, and `@ivi` the maker's."""
    gateway: Text | None = None
    """A Prologix adapter for the GPIB instruments, such as PRLGX-TCPIP0::host::1234::INTFC."""
    limits: OutputLimits = OutputLimits()
    instruments: dict[str, Any] = {}
    job: Text | None = None
    """The job to use when none is named."""
    simulation: Simulation | None = None


@dataclass(frozen=True)
class Bench:
    """A bench file that has been read, with the driver and the settings of each instrument."""

    document: Document
    file: BenchFile
    instruments: dict[str, BenchInstrument]

    def place(self, name: str, *keys: str) -> str:
        """The file and the line of an instrument, or of one of its keys."""
        return self.document.place(("instruments", name, *keys))

    def assign(self, needs: Mapping[str, str], optional: Collection[str] = ()) -> dict[str, BenchInstrument]:
        """For each of a procedure's instruments, the one of that name, or else the first free one in its role."""
        chosen = {name: self.instruments[name] for name in needs if name in self.instruments}
        mistakes = []
        for name, role in needs.items():
            needed = f"The procedure needs a {role} as '{name}'"
            if name in chosen:
                driver = chosen[name].driver
                if role not in roles_of(driver):
                    cause = f"{needed}, and a {driver.title} is none."
                    remedy = "Correct the driver, or rename the instrument."
                    mistakes.append(InputError(cause, remedy, self.place(name)))
            elif free := self._first_free(role, chosen.values()):
                chosen[name] = free
            elif name not in optional:
                cause = f"{needed}, and the bench has none to spare."
                remedy = f"Add an instrument named '{name}'."
                mistakes.append(InputError(cause, remedy, self.document.place(("instruments",))))
        if mistakes:
            raise Mistakes(mistakes)
        return chosen

    def _first_free(self, role: str, taken: Iterable[BenchInstrument]) -> BenchInstrument | None:
        taken_names = {instrument.name for instrument in taken}
        for instrument in self.instruments.values():
            if instrument.name not in taken_names and role in roles_of(instrument.driver):
                return instrument
        return None

    def overdue(self, names: Iterable[str], today: date) -> list[HarmocalError]:
        """A refusal for each of these instruments whose calibration has run out."""
        refusals: list[HarmocalError] = []
        for name in names:
            certificate = self.instruments[name].config.certificate
            if certificate and certificate.due and certificate.due < today:
                cause = f"The calibration of '{name}' is past its due date, {certificate.due}."
                remedy = "Have it calibrated and enter its new certificate in the bench file, or use another."
                refusals.append(RunError(cause, remedy, self.place(name, "certificate", "due")))
        return refusals

    def routes(self) -> Routes:
        """How to reach the instruments that have an address."""
        gateways = {}
        addresses = {}
        for name, instrument in self.instruments.items():
            if isinstance(instrument.config, Connected):
                gateways[name] = instrument.config.gateway or self.file.gateway
                addresses[name] = instrument.config.address
        return Routes(library=self.file.visa, gateways=gateways, addresses=addresses)


def read_bench(reference: str, library: Library, today: date) -> Bench:
    """A bench file, or a shipped bench. Every mistake in it is raised at once."""
    document = load_yaml(library.open(reference, "bench"))
    mistakes: list[HarmocalError] = []
    file = None
    try:
        file = validate(BenchFile, document)
    except InputError as error:
        mistakes.append(error)
    instruments = {}
    listed = document.data.get("instruments")
    for name in listed if isinstance(listed, dict) else ():
        try:
            instruments[name] = _read_instrument(name, document, library, today)
        except InputError as error:
            mistakes.append(error)
    if file is None:
        raise Mistakes(mistakes)
    bench = Bench(document, file, instruments)
    if not library.sealed:  # a replay opens no address, and so need not load VISA
        mistakes += _address_mistakes(bench)
    if mistakes:
        raise Mistakes(mistakes)
    return bench


def _read_instrument(name: str, document: Document, library: Library, today: date) -> BenchInstrument:
    location = ("instruments", name)
    raw = document.data["instruments"][name]
    key = str(raw.get("driver", "")) if isinstance(raw, dict) else ""
    if key not in drivers():
        cause = f"'{key}' is not a driver." if key else f"'{name}' has no driver."
        unknown = NotInstalled(cause, suggest(key, drivers()), group=DRIVERS, name=key)
        raise unknown.at(document.place((*location, "driver")))
    driver = drivers()[key]
    config = validate(driver.Config, document, location)
    try:
        config = config.with_files(lambda reference, kind: library.open(reference, kind, document.source))
        data = config.calibration_data(name, today)
        check_against_profile(driver, config, data, library)
        if driver.traceable and config.certificate is None:
            raise InputError(
                f"Results rest on '{name}', and it has no certificate.", "Add certificate: {number, issuer, date, due}."
            )
    except InputError as error:
        raise error.at(document.place(location)) from None
    return BenchInstrument(name, driver, config)


def _address_mistakes(bench: Bench) -> list[HarmocalError]:
    mistakes: list[HarmocalError] = []
    routes = bench.routes()
    owners: dict[str, str] = {}
    for name, address in routes.addresses.items():
        gateway = routes.gateways[name]
        place = bench.place(name, "address")
        for resource in filter(None, (address, gateway)):
            if not _is_visa_resource(resource):
                cause = f"'{resource}' is not a VISA resource."
                mistakes.append(InputError(cause, "Write it like GPIB0::22::INSTR.", place))
        if gateway and address.upper().startswith("GPIB") and _on_different_boards(address, gateway):
            cause = "The address and its gateway have different board numbers."
            mistakes.append(InputError(cause, "Make them equal.", place))
        owner = owners.setdefault(address.upper(), name)
        if owner != name:
            mistakes.append(InputError(f"'{owner}' has the same address.", "Give each its own.", place))
    return mistakes


def _is_visa_resource(name: str) -> bool:
    from pyvisa import rname  # slow to import

    try:
        rname.parse_resource_name(name)
    except rname.InvalidResourceName:
        return False
    return True


def _on_different_boards(first: str, second: str) -> bool:
    """The board's number ends a resource's first part, and is 0 if it is left out."""
    matches = [re.match(r"\D*?(\d*)::", resource) for resource in (first, second)]
    boards = {int(match[1] or 0) for match in matches if match}
    return len(boards) > 1
