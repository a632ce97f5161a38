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
from harmocal.files.schema import Format, Schema, Text, Truth, validate
from harmocal.files.simulation import Simulation
from harmocal.instruments.config import Connected, OutputLimits
from harmocal.instruments.registry import drivers, roles_of
from harmocal.instruments.station import BenchInstrument, Routes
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
    second_person: Truth = False
    """Whether the signatory or a reviewer must be someone other than the operator."""
    key: Text = "signing-key.p12"
    trust: list[Text] = []
    """Certificates of the signers, or of their authorities, that `verify` trusts."""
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

    def summary(self) -> dict[str, Any]:
        return self.model_dump(exclude={"scope", "issuing"}) | {"has_scope": bool(self.scope)}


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
    document: Document
    file: BenchFile
    fitted: dict[str, BenchInstrument]

    def place(self, name: str, *inner: str) -> str:
        return self.document.place(("instruments", name, *inner))

    def assign(self, needs: Mapping[str, str], optional: Collection[str] = ()) -> dict[str, BenchInstrument]:
        """For each of a procedure's instruments, the one of that name, or else the first free one in its role."""
        chosen = {name: self.fitted[name] for name in needs if name in self.fitted}
        mistakes = []
        for name, role in needs.items():
            taken = {each.name for each in chosen.values()}
            free = (each for each in self.fitted.values() if each.name not in taken and role in roles_of(each.driver))
            if (fitted := chosen.get(name) or next(free, None)) is None and name in optional:
                continue
            if fitted is None:
                cause = f"The procedure needs a {role} as '{name}', and the bench has none to spare."
                mistakes.append(
                    InputError(cause, f"Add an instrument named '{name}'.", self.document.place(("instruments",)))
                )
            elif role not in roles_of(fitted.driver):
                cause = f"The procedure needs a {role} as '{name}', and a {fitted.driver.title} is none."
                mistakes.append(InputError(cause, "Correct the driver, or rename the instrument.", self.place(name)))
            else:
                chosen[name] = fitted
        if mistakes:
            raise Mistakes(mistakes)
        return chosen

    def overdue(self, names: Iterable[str], today: date) -> list[HarmocalError]:
        return [
            RunError(
                f"The calibration of '{name}' is past its due date, {certificate.due}.",
                "Have it calibrated and enter its new certificate in the bench file, or use another.",
                self.place(name, "certificate", "due"),
            )
            for name in names
            if (certificate := self.fitted[name].config.certificate) and certificate.due and certificate.due < today
        ]

    def routes(self) -> Routes:
        connected = {name: each.config for name, each in self.fitted.items() if isinstance(each.config, Connected)}
        gateways = {name: config.gateway or self.file.gateway for name, config in connected.items()}
        return Routes(self.file.visa, gateways, {name: config.address for name, config in connected.items()})


def _fitted(name: str, document: Document, library: Library, today: date) -> BenchInstrument:
    location = ("instruments", name)
    raw = document.data["instruments"][name]
    key = str(raw.get("driver", "") if isinstance(raw, dict) else "")
    if key not in drivers():
        cause = f"'{key}' is not a driver." if key else f"'{name}' has no driver."
        raise InputError(cause, suggest(key, drivers()), document.place((*location, "driver")))
    driver = drivers()[key]
    config = validate(driver.Config, document, location)
    try:
        config = config.with_files(lambda reference, kind: library.open(reference, kind, document.source))
        config.calibration_data(name, today)
        if driver.traceable and config.certificate is None:
            raise InputError(
                f"Results rest on '{name}', and it has no certificate.", "Add certificate: {number, issuer, date, due}."
            )
    except InputError as error:
        raise error.at(document.place(location)) from None
    return BenchInstrument(name, driver, config)


def _address_mistakes(bench: Bench) -> list[HarmocalError]:
    from pyvisa import rname

    mistakes: list[HarmocalError] = []
    routes = bench.routes()
    seen: dict[str, str] = {}
    for name, address in routes.addresses.items():
        gateway, place = routes.gateways[name], bench.place(name, "address")
        for resource in filter(None, (address, gateway)):
            try:
                rname.parse_resource_name(resource)
            except rname.InvalidResourceName:
                mistakes.append(
                    InputError(f"'{resource}' is not a VISA resource.", "Write it like GPIB0::22::INSTR.", place)
                )
        boards = [re.match(r"\D*?(\d*)::", each or "") for each in (address, gateway)]
        if address.upper().startswith("GPIB") and all(boards) and len({int(b[1] or 0) for b in boards if b}) > 1:
            mistakes.append(
                InputError("The address and its gateway have different board numbers.", "Make them equal.", place)
            )
        if (other := seen.setdefault(address.upper(), name)) != name:
            mistakes.append(InputError(f"'{other}' has the same address.", "Give each its own.", place))
    return mistakes


def read_bench(reference: str, library: Library, today: date) -> Bench:
    document = load_yaml(library.open(reference, "bench"))
    mistakes: list[HarmocalError] = []
    fitted, file = {}, None
    try:
        file = validate(BenchFile, document)
    except InputError as error:
        mistakes.append(error)
    listed = document.data.get("instruments")
    for name in listed if isinstance(listed, dict) else ():
        try:
            fitted[name] = _fitted(name, document, library, today)
        except InputError as error:
            mistakes.append(error)
    if file is not None:
        bench = Bench(document, file, fitted)
        if not (mistakes := mistakes + _address_mistakes(bench)):
            return bench
    raise Mistakes(mistakes)
