"""Finding a digitiser's profile. A run opens it through its library, so that the record keeps a copy."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from harmocal.analysis.profile import Profile
from harmocal.errors import InputError, suggest
from harmocal.files.document import load_yaml
from harmocal.files.library import Library, SourceFile, read_file
from harmocal.files.schema import validate
from harmocal.instruments import drivers as shipped
from harmocal.instruments.config import CalibrationData, Instrument, Voltmeter
from harmocal.instruments.registry import drivers
from harmocal.instruments.roles import Driver, SamplingVoltmeter
from harmocal.remarks import Remark, Sentence

BORROWED_PROFILE = Sentence(
    "borrowed_profile",
    "The driver '{driver}' names no profile, so '{name}' gets the corrections and the uncertainties of a {model} "
    "(profile {profile}, revision {revision}). To use its own, write a profile file, and name it in the driver's "
    'class, as in profile = "{driver}.yaml".',
)
_SHIPPED_FOLDER = Path(shipped.__file__).parent


@lru_cache(maxsize=32)
def read_profile(source: SourceFile) -> Profile:
    """The profile that a file holds, or every mistake in it."""
    return validate(Profile, load_yaml(source))


def _read(path: Path) -> SourceFile:
    """A shipped profile goes by its name alone, like any shipped file."""
    source = read_file(path)
    return SourceFile(path.name, source.content) if path.parent == _SHIPPED_FOLDER else source


def _first_file() -> SourceFile:
    return _read(shipped.FIRST_PROFILE)


def first_profile() -> Profile:
    """The profile that the first release applied to every digitiser."""
    return read_profile(_first_file())


def _path(driver: type[Driver]) -> Path | None:
    """Of the profile that a driver names. It starts beside the module of the class that does so."""
    if not issubclass(driver, SamplingVoltmeter) or driver.profile is None:
        return None
    naming = next(base for base in driver.__mro__ if "profile" in vars(base))
    return Path(inspect.getfile(naming)).parent / driver.profile


def _todays_file(driver: type[Driver]) -> SourceFile:
    path = _path(driver)
    if path is None:
        return _first_file()
    if not path.is_file():
        raise InputError(
            f"The driver '{driver.name}' names the profile {path}, and there is no such file.",
            "Put it beside the driver's module, and include it in the package.",
        )
    return _read(path)


def _open(library: Library, purpose: str, today: Callable[[], SourceFile | None]) -> Profile | None:
    source = library.open_supplied(purpose, today, unrecorded=_first_file)
    return None if source is None else read_profile(source)


def _open_drivers(library: Library, purpose: str, driver: Callable[[], type[Driver]]) -> Profile:
    profile = _open(library, purpose, lambda: _todays_file(driver()))
    assert profile is not None
    return profile


def profile_of(driver: type[Driver], library: Library) -> Profile:
    """The profile of a digitiser's driver. One that names none gets the first release's."""
    return _open_drivers(library, f"driver {driver.name}", lambda: driver)


def default_profile(library: Library | None = None) -> Profile:
    """The profile for where no meter is known."""
    return _open_drivers(library or Library(), "default", lambda: drivers()[shipped.DEFAULT_DIGITISER])


def _with_profiles() -> dict[str, type[Driver]]:
    return {name: driver for name, driver in drivers().items() if _path(driver)}


def named_profile(reference: str, library: Library, named_in: SourceFile) -> Profile:
    """The profile of the driver of this name, or the one in the file of this name."""
    if Path(reference).suffix.lower() in (".yaml", ".yml"):
        return read_profile(library.open(reference, "profile", named_in))

    def driver() -> type[Driver]:
        known = _with_profiles()
        if reference not in known:
            remedy = f"{suggest(reference, known)} Or give the path of a profile's .yaml file."
            raise InputError(f"There is no profile named '{reference}'.", remedy)
        return known[reference]

    return _open_drivers(library, f"named {reference}", driver)


def recognised_profile(instrument: str, library: Library) -> Profile | None:
    """The profile of the instrument that a recording names, if a driver has one for it."""

    def search() -> SourceFile | None:
        files = (_todays_file(driver) for driver in _with_profiles().values())
        return next((each for each in files if read_profile(each).recognises(instrument)), None)

    profile = _open(library, f"recording {instrument}", search) if instrument else None
    return profile if profile and profile.recognises(instrument) else None


def check_against_profile(driver: type[Driver], config: Instrument, data: CalibrationData, library: Library) -> None:
    """Open a digitiser's profile, and refuse figures of the bench file that it has no place for."""
    if not issubclass(driver, SamplingVoltmeter):
        return
    profile = profile_of(driver, library)
    for volts in config.ranges if isinstance(config, Voltmeter) else ():
        figures = profile.on_range(volts)
        if ("dissipation", volts) in data and figures.dielectric_loss is None:
            raise InputError(
                "'dissipation' needs the input's resistance and capacitance, and the meter's profile has none.",
                "Leave it out, or add 'dielectric_loss' to the profile.",
            )


def borrowed_profile_warning(name: str, driver: type[Driver]) -> Remark | None:
    """What to say of a digitiser whose driver names no profile."""
    if not issubclass(driver, SamplingVoltmeter) or driver.profile is not None:
        return None
    profile = first_profile()
    return BORROWED_PROFILE.fill(
        driver=driver.name, name=name, model=profile.model, profile=profile.id, revision=profile.revision
    )
