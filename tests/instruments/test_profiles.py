"""A digitiser is a driver and a profile: another model through the shipped steps, revisions, and profile files."""

import hashlib
import math
import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from helpers import ROOT, Scripted, figures, journal, line, procedure, write
from pytest import approx
from scipy.optimize import brentq

import harmocal
from harmocal import InputError
from harmocal.analysis.corrections.meter import Meter
from harmocal.extend import Connected, HarmonicSource, Instrument, Overload, SamplingVoltmeter, quantity, unit
from harmocal.files.library import Library
from harmocal.instruments.drivers import FIRST_PROFILE
from harmocal.instruments.drivers.hp3458a import Hp3458a
from harmocal.instruments.profiles import first_profile, profile_of
from harmocal.instruments.registry import drivers
from harmocal.records.run import RunRecord
from harmocal.runs.replaying import replay

pytestmark = pytest.mark.usefixtures("no_drafts")

FLAT = re.search(r"# flat.yaml\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.S)[1]
STEP = 1.25e-6
GAIN_ERROR = 25e-6
BENCH = """
    format: 1
    laboratory: {name: Example}
    instruments:
      meter: &meter {driver: flat, certificate: {number: C-1, issuer: Nobody, due: never}}
      follower: *meter
      source: {driver: ideal-source}
      standard: {<<: *meter, driver: dc-standard, value: {value: 10 V, u: 5 µV}}
"""
MEASURING = """
    parameters: {design: interleaved}
    instruments: {meter: sampling_voltmeter, source: harmonic_source, standard: dc_standard}
    steps:
      - {select_parameters: {meter: meter, frequency: 401.3 Hz, harmonics: 9, design: =design}, as: forecast}
      - {dc_reference_check: {meter: meter, standard: standard, limit: 40e-6, aperture: =forecast.aperture}, as: dc}
      - apply_harmonics:
          source: source
          frequency: 401.3 Hz
          settle: 0 s
          voltage: 7 V
          voltage_harmonics: [{order: 3, ratio: 10 %, phase: 30°}, {order: 9, ratio: 5 %, phase: -100°}]
      - {count_frequency: {meter: meter}, as: count}
      - {select_parameters: {count: =count, harmonics: 9, design: =design, aperture: =forecast.aperture}, as: plan}
      - {sample: {meter: meter, plan: =plan}, as: bursts}
      - {fit_harmonics: {samples: =bursts, gain: =dc.correction}, as: spectrum}
"""


@dataclass
class Wires:
    on: bool = False
    components: tuple = ()
    standard: float = -10.0
    gain_errors: list = field(default_factory=list)
    """For each configuration in turn; then GAIN_ERROR."""

    def mean(self, starts, aperture):
        """The integral of each sine over the aperture, divided by its length."""
        total = 0
        for each in self.components:
            speed = 2 * math.pi * each.frequency
            angle = speed * starts + each.phase
            total += math.sqrt(2) * each.rms * (np.cos(angle) - np.cos(angle + speed * aperture)) / (speed * aperture)
        return total

    def crossings(self, volts):
        def above(time):
            return (
                sum(math.sqrt(2) * c.rms * np.sin(2 * math.pi * c.frequency * time + c.phase) for c in self.components)
                - volts
            )

        times = np.linspace(0.123, 1.123, 400) / self.components[0].frequency
        rises = np.flatnonzero((above(times[:-1]) <= 0) & (above(times[1:]) > 0))
        return [brentq(above, times[n], times[n + 1], xtol=1e-15) for n in rises]


class IdealSource(HarmonicSource):
    name = "ideal-source"
    title = "Ideal source"
    Config = Instrument
    wires: ClassVar[Wires]

    def give(self, stimulus):
        self.wires.components = stimulus.outputs["U1"].components

    def switch(self, on):
        self.wires.on = on


def on_the_grid(seconds):
    return abs(seconds / STEP - round(seconds / STEP)) < 1e-6


class Flat(SamplingVoltmeter):
    """It has no input stage, and refuses whatever the manual's profile says that it cannot do."""

    name = "flat"
    title = "FD-1 digitiser"
    Config = Instrument
    wires: ClassVar[Wires]

    def start(self):
        self.random = np.random.RandomState(1)

    def memory(self):
        return 2000

    def clock_constant(self):
        return 1.0

    def count(self, range, level, times):
        assert range in (2, 20) and level % 5 == 0
        return [len(self.wires.crossings(range * level / 100)) * self.wires.components[0].frequency] * times

    def configure(self, sampling):
        assert sampling.range in (2, 20) and sampling.level % 5 == 0 and sampling.samples <= 2000
        assert on_the_grid(sampling.aperture) and on_the_grid(sampling.interval)
        assert 5e-6 <= sampling.aperture <= min(sampling.interval - 4.999e-6, 0.05)
        self.sampling = sampling
        self.gain = 1 + (self.wires.gain_errors.pop(0) if self.wires.gain_errors else GAIN_ERROR)
        self.wires.standard *= -1
        return sampling.range * 1e-8

    def arm(self, delay):
        assert on_the_grid(delay)
        self.delay = delay

    def collect(self):
        sampling = self.sampling
        volts = np.full(sampling.samples, self.wires.standard)
        if self.wires.on:
            start = self.wires.crossings(sampling.range * sampling.level / 100)[0] if sampling.trigger == "level" else 0
            volts = self.wires.mean(
                start + self.delay + sampling.interval * np.arange(sampling.samples), sampling.aperture
            )
        if np.abs(volts).max() > 1.05 * sampling.range:
            raise Overload(self.label)
        noise = 0.1e-6 * sampling.range * math.sqrt(1e-3 / sampling.aperture)
        return np.round(self.random.normal(volts * self.gain, noise) / (sampling.range * 1e-8)).astype(np.int32)


@pytest.fixture
def wires(monkeypatch):
    """The two drivers are installed, and flat.yaml and bench.yaml are in the working folder."""
    made = Wires()
    write("bench.yaml", BENCH)
    monkeypatch.setattr(Flat, "profile", Path(write("flat.yaml", FLAT)).resolve())
    for driver in (Flat, IdealSource):
        monkeypatch.setattr(driver, "wires", made, raising=False)
        monkeypatch.setitem(drivers(), driver.name, driver)
    return made


def measured(design="interleaved", out=None):
    return harmocal.run(procedure(MEASURING), "bench.yaml", parameters={"design": design}, operator=Scripted(), out=out)


def inputs_of(result):
    return {row["input"].split(" (")[0] for row in result["budget"]}


RATIOS = np.array([1, 0, 0.1, 0, 0, 0, 0, 0, 0.05])


@pytest.mark.parametrize("design", ["interleaved", "classic"])
def test_a_digitiser_with_other_ranges_another_grid_and_no_pole_measures_a_known_signal(wires, design):
    run = measured(design)
    results = run.results
    assert run.data["warnings"] == []
    assert run.data["plan"]["design"] == design
    assert (results["dc_error"]["value"], results["dc_error"]["role"]) == (approx(GAIN_ERROR, abs=0.3e-6), "error")
    assert results["frequency"]["value"] == approx(401.3, rel=1e-8)
    for order, phase in ((1, 0), (3, 30), (9, -100)):
        n = order - 1
        assert results["amplitude"]["value"][n] == approx(7 * RATIOS[n], abs=results["amplitude"]["U"][n])
        assert results["ratio"]["value"][n] == approx(RATIOS[n], abs=1.5 * results["ratio"]["U"][n])
        assert results["phase"]["value"][n] == approx(phase, abs=1.5 * results["phase"]["U"][n])
    assert results["amplitude"]["U"][0] < 20e-6
    assert figures(results["ratio"], "U").max() < 0.5e-6

    # Each delay is taken twice, and gives one difference. The classic design has the whole residual of 19 coefficients.
    plan = run.data["plan"]
    dof = plan["bursts"] / 2 if design == "interleaved" else plan["bursts"] * plan["samples"] - 19
    assert line(results["amplitude"], "Noise")["dof"] == dof

    lacking = {"Input time constant", "Dielectric loss", "Aperture, grid", "Aperture, clock", "Gain at short aperture"}
    assert not lacking & (inputs_of(results["amplitude"]) | inputs_of(results["phase"]))
    assert line(results["frequency"], "Time base")["contribution"] == approx(401.3 * 5e-6 / math.sqrt(3))
    for step in run.data["steps"]:
        if step["kind"] != "sample":
            assert step["figures"]["profiles"] == {"meter": {"id": "flat", "revision": 1}}


def test_with_a_pole_that_it_does_not_have_it_would_be_wrong_by_many_u(wires):
    right = measured().results["ratio"]
    with_pole = FLAT.replace(
        "    noise: 0.1e-6\n", "    noise: 0.1e-6\n    input_pole: {frequency: 120 kHz, u: 30 %}\n"
    )
    write("flat.yaml", with_pole.replace("range_sources:\n", "range_sources:\n  input_pole: Borrowed\n"))
    wrong = measured().results["ratio"]
    lift = math.hypot(1, 9 * 401.3 / 120e3) / math.hypot(1, 401.3 / 120e3)
    assert wrong["value"][8] == approx(0.05 * lift, abs=2 * right["U"][8])
    assert wrong["value"][8] - 0.05 > 50 * right["U"][8]


def test_the_drift_between_two_dc_checks_is_in_the_budget(wires):
    wires.gain_errors = [2e-6, 2e-6, 8e-6, 8e-6]
    steps = """
        instruments: {meter: sampling_voltmeter, standard: dc_standard}
        steps:
          - {dc_reference_check: {meter: meter, standard: standard}, as: first}
          - {dc_reference_check: {meter: meter, standard: standard, before: =first}, as: second}
          - budget: {model: {factor: second.correction}}
    """
    run = harmocal.run(procedure(steps), "bench.yaml")
    assert run.data["steps"][0]["facts"]["Aperture"] == "50 ms"
    assert run.results["factor"]["value"] == approx(1 - 5e-6, abs=0.05e-6)
    assert line(run.results["factor"], "DC drift")["contribution"] == approx(3e-6 / math.sqrt(3), rel=0.02)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("count_frequency: {meter: meter, range: 10 V}", "no 10 V range. Use 2 V or 20 V."),
        ("count_frequency: {meter: meter, followers: [{meter: follower, range: 1 V}]}", "no 1 V range"),
        ("dc_reference_check: {meter: meter, standard: standard, aperture: 2 µs}", "at least 5 µs and at most 50 ms"),
        ("select_parameters: {count: =count, harmonics: 3, aperture: 0.1 s}", "at least 6.25 µs and at most 50 ms"),
        ("select_parameters: {meter: meter, frequency: 5 Hz, harmonics: 3}", "Use 10 Hz to 2 kHz"),
        ("select_parameters: {meter: meter, frequency: 60 Hz, harmonics: 3, design: synchronous}", "whole 1.25 µs"),
        ("apply_harmonics: {source: source, frequency: 50 Hz, voltage: 16 V}", "beyond the 15 V of the meter"),
    ],
)
def test_settings_are_checked_against_the_meters_profile_before_the_run(wires, step, words):
    roles = "{meter: sampling_voltmeter, follower: sampling_voltmeter, source: harmonic_source, standard: dc_standard}"
    name = procedure(f"instruments: {roles}\nsteps:\n  - {{count_frequency: {{meter: meter}}, as: count}}\n  - {step}")
    (mistake,) = harmocal.check(name, "bench.yaml")
    assert words in str(mistake)
    assert mistake.place == "trial.yaml:7"


def test_a_range_of_any_meter_passes_with_no_bench_and_a_bench_keeps_to_its_profile():
    name = procedure("instruments: {meter: sampling_voltmeter}\nsteps: [{count_frequency: {meter: meter, range: 2 V}}]")
    assert harmocal.check(name) == []
    assert "Use 100 mV, 1 V, 10 V, 100 V or 1000 V." in str(harmocal.check(name, "simulated")[0])
    meter = "{driver: hp3458a, address: 'GPIB0::22::INSTR', ranges: {2 V: {noise: 1 µV}}}"
    write("b.yaml", f"format: 1\nlaboratory: {{name: Example}}\ninstruments:\n  meter: {meter}")
    assert str(harmocal.check("b.yaml")[0]).startswith("b.yaml:4: The meter has no 2 V range.")


def test_meters_of_two_models_share_the_times_that_both_can_keep(wires):
    own = profile_of(Flat, Library())
    with pytest.raises(InputError, match="time steps of 100 ns and 1.25 µs"):
        first_profile().leading([own])
    coarse = own.model_copy(update={"timing": own.timing.model_copy(update={"step": 4e-6})})
    shared = first_profile().leading([coarse]).timing
    assert (shared.step, shared.dead_time, shared.shortest_aperture) == approx((4e-6, 32e-6, 8e-6))
    assert shared.longest_aperture == approx(0.05)


def test_a_transducer_is_loaded_by_the_meter_of_the_profile(wires):
    divider = """
      divider:
        <<: *meter
        driver: divider
        rating: 100 V
        output_resistance: 1 kΩ
        points:
          - {frequency: 0 Hz, ratio: 1, u_ratio: 1e-6, u_phase: 0}
          - {frequency: 5 kHz, ratio: 1, u_ratio: 1e-6, u_phase: 0}
        k: 2
        correlation: 1
    """
    write("bench.yaml", BENCH + divider)
    steps = MEASURING.replace("{meter: meter}", "{meter: meter, through: divider}").replace(
        "standard: dc", "divider: divider, standard: dc"
    )
    results = harmocal.run(procedure(steps), "bench.yaml").results
    # The driver is not really loaded, so the results show the correction itself: 1 kΩ into 1 MΩ and 30 pF.
    loading = 1 + 1e3 * (1e-6 + 2j * math.pi * 401.3 * np.array([1, 9]) * 30e-12)
    assert figures(results["amplitude"])[[0, 8]] == approx(7 * RATIOS[[0, 8]] * np.abs(loading), rel=2e-6)


def test_a_driver_that_names_no_profile_gets_the_first_with_a_warning(monkeypatch):
    class Unnamed(Flat):
        profile = None

    monkeypatch.setitem(drivers(), "flat", Unnamed)
    monkeypatch.setitem(drivers(), "ideal-source", IdealSource)
    operator = Scripted()
    forecast = "select_parameters: {meter: meter, frequency: 50 Hz, harmonics: 3}"
    name = procedure(f"instruments: {{meter: sampling_voltmeter}}\nsteps:\n  - {forecast}")
    run = harmocal.run(name, write("bench.yaml", BENCH), operator=operator)
    (warning,) = run.data["warnings"]
    assert "'meter' gets the corrections and the uncertainties of a 3458A (profile hp3458a, revision 1)" in warning
    assert 'profile = "flat.yaml"' in warning
    assert f"Warning: {warning}" in operator.told
    assert run.data["steps"][0]["figures"]["profiles"] == {"meter": {"id": "hp3458a", "revision": 1}}


def test_a_profile_is_looked_for_beside_the_drivers_module(wires, monkeypatch):
    monkeypatch.setattr(Flat, "profile", "absent.yaml")
    mistake = harmocal.check("bench.yaml")[0]
    assert f"names the profile {Path(__file__).with_name('absent.yaml')}, and there is no such file" in str(mistake)


def test_revision_1_is_frozen():
    """Records of format 1 are replayed with this file. Put other figures into a new one, for the driver to name."""
    content = FIRST_PROFILE.read_bytes().replace(b"\r\n", b"\n")
    assert hashlib.sha256(content).hexdigest() == "7f5fcaec7ed42c8bb0b7901c2bc65cc7192aea5e055e21a51649caff04808aa7"


def amplitudes(folder, *, current=False):
    record = RunRecord(folder)
    library = record.library()
    library.current_profiles = current
    return replay(record, library).to_json()["results"]["amplitude"]["value"]


def as_stored(folder):
    return approx(RunRecord(folder).results_json()["results"]["amplitude"]["value"], rel=1e-9, abs=1e-12)


def a_sine(aperture=0.0, corner=math.inf):
    """1 V rms at 1 kHz with a tenth of order 5 at 40°, through one pole and an aperture, in sine.npy at 50 kHz."""
    times = np.arange(2000) / 50e3
    volts = np.random.RandomState(1).normal(0, 1e-7, len(times))
    for hertz, phasor in ((1000, 1), (5000, 0.1 * np.exp(1j * math.radians(40)))):
        speed = 2j * math.pi * hertz
        mean = (np.exp(speed * aperture) - 1) / (speed * aperture) if aperture else 1
        volts += math.sqrt(2) * (phasor * mean / (1 + 1j * hertz / corner) * np.exp(speed * times)).imag
    np.save("sine.npy", volts)


def analysed(digitiser):
    write("digitiser.yaml", f"format: 1\n{digitiser}")
    return harmocal.analyse("sine.npy", 5, rate="50 kHz", unit="V", digitiser="digitiser.yaml")


def test_old_and_new_records_replay_as_before_when_a_new_revision_is_current(released, monkeypatch):
    a_sine()
    made_today = analysed("model: hp3458a\nrange: 10 V\naperture: 10 µs").folder
    assert [each["name"] for each in journal(made_today, "file")].count("hp3458a.yaml") == 1

    revised = FIRST_PROFILE.read_text(encoding="utf-8").replace("revision: 1", "revision: 2")
    revised = revised.replace("120 kHz", "60 kHz").replace("step: 100 ns", "step: 50 ns")
    monkeypatch.setattr(Hp3458a, "profile", Path(write("revised.yaml", revised)).resolve())
    made_later = analysed("model: hp3458a\nrange: 10 V\naperture: 10 µs")
    assert made_later.data["steps"][1]["figures"]["profiles"] == {"3458A": {"id": "hp3458a", "revision": 2}}

    old = released / "runs" / "generator-classic"
    for folder in (old, released / "runs" / "recording-3458a", made_today, made_later.folder):
        assert amplitudes(folder) == as_stored(folder)
    for folder in (old, made_today):
        hertz = RunRecord(folder).results_json()["results"]["frequency"]["value"]
        before = np.array(amplitudes(folder))
        hertz *= np.arange(1, len(before) + 1)
        lift = np.hypot(1, hertz / 60e3) / np.hypot(1, hertz / 120e3)
        assert np.array(amplitudes(folder, current=True)) / before - 1 == approx(lift - 1, rel=1e-3)


def test_a_bench_run_keeps_its_profile_and_is_replayed_without_the_file(wires):
    run = measured()
    (kept,) = run.folder.glob("inputs/*-flat.yaml")
    assert kept.read_text(encoding="utf-8") == FLAT
    Path("flat.yaml").unlink()
    assert amplitudes(run.folder) == as_stored(run.folder)


def test_a_laboratorys_own_profile_file_stays_as_recorded():
    a_sine(aperture=10e-6)
    write("own.yaml", FLAT)
    run = analysed("model: own.yaml\nrange: 2 V\naperture: 10 µs")
    assert figures(run.results["amplitude"])[[0, 4]] == approx([1, 0.1], abs=2e-8)
    assert line(run.results["amplitude"], "DC gain, data sheet (FD-1)")["contribution"][0] == approx(
        40e-6 / math.sqrt(3)
    )
    assert run.results["amplitude"]["channel"] == run.data["steps"][0]["facts"]["Channel"]
    write("own.yaml", "Not what it was")
    assert amplitudes(run.folder, current=True) == as_stored(run.folder)


@pytest.mark.parametrize(
    ("digitiser", "corner", "loss"),
    [
        ("corner: {value: 20 kHz, u: 1 Hz}", 20e3, 0),
        ("model: hp3458a\nrange: 10 V", 120e3, 10e3 * 135e-12 * 0.0004),
        ("model: hp3458a\nrange: 100 V", 36e3, 100e3 * 50e-12 * 0.0012),
        ("model: hp3458a\nrange: 1000 V", 36e3, 100e3 * 50e-12 * 0.0012),
        ("model: hp3458a\nrange: 10 V\ncorner: {value: 20 kHz, u: 1 Hz}", 20e3, 10e3 * 135e-12 * 0.0004),
    ],
)
def test_a_recording_is_corrected_for_the_aperture_and_the_pole_that_it_went_through(digitiser, corner, loss):
    """The corners are Swerlein's, and the losses Kyriazis's. The samples had no loss, so its correction shows."""
    a_sine(aperture=15e-6, corner=corner)
    results = analysed(f"{digitiser}\naperture: 15 µs").results
    expected = np.array([1, 0.1]) * (1 + 2 * math.pi * np.array([1000, 5000]) * loss)
    assert figures(results["amplitude"])[[0, 4]] == approx(expected, abs=2e-8)
    assert results["phase"]["value"][4] == approx(40, abs=1e-4)


def test_the_correction_undoes_the_circuit_with_a_pole_and_a_zero():
    hertz = np.array([50, 3000, 20_000])
    speed = 2j * math.pi * hertz
    circuit = (1 + 1j * hertz / 82e3) / (1 + 1j * hertz / 120e3) * (np.exp(speed * 20e-6) - 1) / (speed * 20e-6)
    found = Meter("meter", first_profile()).correction(quantity(hertz, unit("Hz")), 0.1, 20e-6, 0.05)
    undone = circuit * found.gain.value * np.exp(1j * found.phase.value)
    assert undone == approx(1 + 2 * math.pi * hertz * 10e3 * 135e-12 * 0.0004, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "dead_time: 5 µs",
            "dead_time: 4 µs",
            r"flat.yaml:5: .*not a whole number of steps of 1.25 µs.*such as to 5 µs",
        ),
        ("limit: 5e-6, source: Made up", "limit: 5e-6", r"flat.yaml:9: 'source' is missing"),
        ("limit: 5e-6", "limit: 5", r"flat.yaml:9: limit: 5 is out of range"),
        ("full_scale: 21 V", "full_scale: 2.1 V", "2.1 V does not suit the 20 V range"),
        ("noise: 0.1e-6", "noise: 0.1e-6\n    input_pole: {frequency: 1 MHz, u: 5 %}", "'input_pole' has no source"),
        ("noise: 0.1e-6", "nose: 0.1e-6", "Did you mean 'noise'"),
        ("value: 1 MΩ, tolerance: 0.1 %", "value: 1 MΩ", "'value' and 'tolerance', or else 'least'"),
        ("planning_range: 20 V", "planning_range: 10 V", "not among the 'ranges'"),
        ("131.25 µs", "31.25 µs", "does not span a period at 10 Hz"),
        ("least_interval: 20 µs", "least_interval: 12.5 µs", "Make them 15 µs or more"),
    ],
)
def test_check_finds_the_mistakes_of_a_profile(old, new, words):
    assert harmocal.check(write("flat.yaml", FLAT), FIRST_PROFILE) == []
    assert old in FLAT
    assert re.search(words, str(harmocal.check(write("flat.yaml", FLAT.replace(old, new)))[0]))


def test_a_digitiser_file_with_an_unknown_model_is_refused():
    (mistake,) = harmocal.check(write("digitiser.yaml", "format: 1\nmodel: hp3458\naperture: 1 µs"))
    assert str(mistake).startswith("digitiser.yaml:2: There is no profile named 'hp3458'. Did you mean 'hp3458a'?")


def test_only_the_drivers_and_the_simulator_know_the_3458a():
    engine = Path(harmocal.__file__).parent
    allowed = (engine / "instruments" / "drivers", engine / "simulator")
    others = [path for path in engine.rglob("*.py") if not any(map(path.is_relative_to, allowed))]
    assert len(others) > 100
    assert [path for path in others if re.search("3458|ACAL", path.read_text(encoding="utf-8"))] == []


def test_calibration_data_may_be_overridden_under_its_released_name():
    class Released(SamplingVoltmeter.Config):
        def figures(self, name, today):
            return super().figures(name, today) | {("own", None): quantity(2.0)}

    class Present(Released):
        def calibration_data(self, name, today):
            return super().calibration_data(name, today) | {("newer", None): quantity(3.0)}

    assert issubclass(Released, Connected)
    settings = {"driver": "x", "address": "x", "timebase": {"value": 1, "u": 1e-6}}
    for config, own in ((Released(**settings), {"own"}), (Present(**settings), {"own", "newer"})):
        for method in (config.figures, config.calibration_data):
            assert {figure for figure, _ in method("meter", date.today())} == {"timebase", *own}
