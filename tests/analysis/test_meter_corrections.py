"""A digitiser's correction and each line of its budget, against the circuit in complex numbers.

The figures are typed here from Swerlein (1991), Kyriazis (2005) and the 3458A's calibration manual. A line is what
the circuit's correction gains when that figure is moved.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from budget_lines import assert_budget, lines_of, normal, rectangular
from pytest import approx

from harmocal.analysis.corrections.digitiser import Digitiser
from harmocal.analysis.corrections.meter import Meter, checked_gain
from harmocal.analysis.corrections.signal_path import UNCORRECTED, SignalPath
from harmocal.instruments.profiles import first_profile
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import HERTZ, OHM, ONE, SECOND, VOLT

HERTZ_TRIED = np.array([50.0, 5000, 20_000])
FREQUENCIES = quantity(HERTZ_TRIED, HERTZ)
APERTURE = 20e-6
profile = cache(first_profile)


def tau(corner):
    return 1 / (2 * math.pi * corner)


@dataclass(frozen=True)
class Circuit:
    aperture: float = APERTURE
    pole: float = 0
    zero: float = 0
    loss: float = 0
    """R·C·D. It and the time constants are in seconds."""

    def correction(self):
        """One over what a reading, stamped at the start of its aperture, shows of exp(st)."""
        s = 2j * math.pi * HERTZ_TRIED
        mean = np.expm1(s * self.aperture) / (s * self.aperture) if self.aperture else 1
        return (1 + abs(s) * self.loss) * (1 + s * self.pole) / (1 + s * self.zero) / mean

    def change(self, part, figure, by):
        """Of the correction's size or angle, to first order, when one figure grows by so much."""
        step = 1e-2
        moved = [replace(self, **{figure: getattr(self, figure) + sign * step * by}) for sign in (1, -1)]
        return (part(moved[0].correction()) - part(moved[1].correction())) / (2 * step)


LOW = Circuit(pole=tau(120e3), loss=10e3 * 135e-12 * 0.0004)
HIGH = Circuit(pole=tau(36e3), loss=100e3 * 50e-12 * 0.0012)
RANGES = {
    # The circuit, and the limits of the DC gain, of the linearity at half of the range, and of the offset.
    0.1: (replace(LOW, zero=tau(82e3)), 11e-6, 2.5e-6 + 2 * 3e-6, 5e-6),
    1: (LOW, 10e-6, 1.5e-6 + 2 * 0.3e-6, 5e-6),
    10: (LOW, 10e-6, 0.5e-6 + 2 * 0.05e-6, 5e-6),
    100: (HIGH, 12e-6, 2.5e-6 + 2 * 0.3e-6, 500e-6),
    1000: (HIGH, 12e-6, 2.5e-6 + 2 * 0.1e-6, 500e-6),
}


def meter(*stated, **changes):
    return Meter("M", profile().model_copy(update=changes), *stated)


def assert_undoes(found, circuit, gain=1):
    assert found.gain.value == approx(gain * np.abs(circuit.correction()), rel=1e-12)
    assert found.phase.value == approx(np.angle(circuit.correction()), rel=1e-10)
    assert found.gain.unit.dimensionless and found.phase.unit.dimensionless
    assert float(found.dc_gain) == approx(gain, rel=1e-12)


def lines_of_the_response(circuit, part):
    lines = {
        "Aperture, grid (M)": rectangular(circuit.change(part, "aperture", 50e-9)),
        "Aperture, clock (M)": rectangular(circuit.change(part, "aperture", 1e-4 * APERTURE)),
        "Input time constant (M)": normal(circuit.change(part, "pole", 0.3 * circuit.pole)),
    }
    if circuit.zero:
        lines["Input zero's time constant (M)"] = normal(circuit.change(part, "zero", 0.3 * circuit.zero))
    return lines


@pytest.mark.parametrize("volts", RANGES)
def test_the_correction_and_every_line_of_its_budget(volts):
    circuit, gain_limit, linearity, offset = RANGES[volts]
    found = meter().correction(FREQUENCIES, volts, APERTURE, volts / 2)
    assert_undoes(found, circuit)
    size = np.abs(circuit.correction())
    flat = {"DC gain, data sheet (M)": gain_limit, "Gain at short aperture (M)": 30e-6, "Linearity (M)": linearity}
    gain_lines = lines_of_the_response(circuit, np.abs)
    gain_lines |= {name: rectangular(size * limit) for name, limit in flat.items()}
    gain_lines["Dielectric loss (M)"] = normal(circuit.change(np.abs, "loss", 0.54 * circuit.loss))
    assert_budget(found.gain, gain_lines, rel=1e-4)
    assert_budget(found.phase, lines_of_the_response(circuit, np.angle), rel=1e-4)
    assert_budget(found.dc_gain, {name: rectangular(limit) for name, limit in flat.items()})
    assert (float(found.offset), found.offset.unit) == (0, VOLT)
    assert_budget(found.offset, {"Offset (M)": rectangular(offset)})


def test_each_input_is_listed_with_its_estimate_and_its_unit():
    found = meter().correction(FREQUENCIES, 0.1, APERTURE, 0.05)
    assert {each.name: (each.estimate, each.unit) for each in found.gain.sensitivities} == {
        "Aperture, grid (M)": (0, SECOND),
        "Aperture, clock (M)": (1, ONE),
        "Input time constant (M)": (approx(1.32629e-6, rel=1e-5), SECOND),
        "Input zero's time constant (M)": (approx(1.94091e-6, rel=1e-5), SECOND),
        "Dielectric loss (M)": (0.0004, ONE),
        "DC gain, data sheet (M)": (1, ONE),
        "Gain at short aperture (M)": (1, ONE),
        "Linearity (M)": (1, ONE),
    }


@pytest.mark.parametrize(
    ("aperture", "limit"), [(1e-3, 2e-6), (100e-6, 20e-6), (50e-6, 30e-6), (10e-6, 30e-6), (2e-6, 110e-6)]
)
def test_the_gain_at_a_short_aperture_has_swerleins_limit(aperture, limit):
    line = lines_of(meter().gain(10, aperture, 5))["Gain at short aperture (M)"]
    assert line.contribution == approx([limit / math.sqrt(3)])


def test_the_time_base():
    found = meter().timebase()
    assert float(found) == 1
    assert_budget(found, {"Time base (M)": rectangular(1e-4)})


@pytest.mark.parametrize(("volts", "at_1_ms"), [(0.1, 0.63e-6), (1, 0.9e-6), (10, 9e-6), (100, 90e-6), (1000, 900e-6)])
def test_the_noise_of_a_sample_falls_with_the_root_of_the_aperture(volts, at_1_ms):
    assert meter().noise(volts, 10e-6) == approx(10 * at_1_ms)


@pytest.mark.parametrize(("volts", "ohms", "relative_limit"), [(10, 20e9, 1), (100, 10e6, 0.01), (1000, 10e6, 0.01)])
def test_the_input_resistance(volts, ohms, relative_limit):
    """Over 10 GΩ is a conductance of 0 to 0.1 nS."""
    found = meter().input_resistance(volts)
    assert float(found) == approx(ohms)
    assert found.unit.dimension == OHM.dimension
    assert_budget(found, {"Input conductance (M)": rectangular(-ohms * relative_limit)})


def test_one_meters_inputs_cancel_between_measurements_that_are_alike():
    one = meter()
    first = one.correction(FREQUENCIES, 0.1, APERTURE, 0.0501)
    second = one.correction(FREQUENCIES, 0.1, APERTURE, 0.0499)
    assert_budget(first.gain - second.gain, {})
    assert_budget(first.phase - second.phase, {})


@pytest.mark.parametrize(
    ("other", "differing"),
    [
        ((10, APERTURE, 4), {"Linearity (M)"}),
        ((10, 2 * APERTURE, 5), {"Gain at short aperture (M)"}),
        ((100, APERTURE, 5), {"Linearity (M)", "Gain at short aperture (M)", "DC gain, data sheet (M)"}),
    ],
)
def test_another_level_aperture_or_range_has_inputs_of_its_own(other, differing):
    one = meter()
    first = one.gain(10, APERTURE, 5).sensitivities
    assert {each.name for each in one.gain(*other).sensitivities if each not in first} == differing


def test_two_ranges_share_only_the_aperture():
    one = meter()
    low, high = (one.correction(FREQUENCIES, volts, APERTURE, 0.05).gain.sensitivities for volts in (0.1, 1))
    assert {each.name for each in low if each in high} == {"Aperture, grid (M)", "Aperture, clock (M)"}


def test_measured_figures_replace_the_profiles():
    stated = {
        ("timebase", None): quantity(1.00002),
        ("aperture_error", None): quantity(30e-9, SECOND),
        ("aperture_scale", None): quantity(1.001),
        ("gain", 0.1): quantity(1.01),
        ("short_aperture_gain", 0.1): quantity(1.02),
        ("linearity", 0.1): quantity(1.03),
        ("offset", 0.1): quantity(2e-6, VOLT),
        ("noise", 0.1): quantity(3e-6, VOLT),
        ("leak", 0.1): quantity(1e-9, OHM**-1),
        ("corner", 0.1): uncertain("Corner", 150e3, 1.5e3, HERTZ),
        ("zero", 0.1): quantity(90e3, HERTZ),
        ("dissipation", 0.1): quantity(0.001),
    }
    measured = meter(stated)
    circuit = Circuit(aperture=20.05e-6, pole=tau(150e3), zero=tau(90e3), loss=10e3 * 135e-12 * 0.001)
    found = measured.correction(FREQUENCIES, 0.1, APERTURE, 0.05)
    assert_undoes(found, circuit, gain=1.01 * 1.02 * 1.03)
    assert_budget(found.phase, {"Corner": normal(circuit.change(np.angle, "pole", -0.01 * circuit.pole))})
    assert float(found.offset) == 2e-6
    assert float(measured.timebase()) == 1.00002
    assert measured.noise(0.1, 250e-6) == approx(6e-6)
    assert float(measured.input_resistance(0.1)) == approx(1e9)
    assert_undoes(measured.correction(FREQUENCIES, 10, APERTURE, 5), replace(LOW, aperture=20.05e-6))


def plain_meter(*stated):
    """With no pole, no loss and no error that depends on the aperture."""
    bare = profile().ranges[10].model_copy(update={"input_pole": None, "dielectric_loss": None})
    return meter(*stated, ranges={10: bare}, aperture_error=None, short_aperture_gain=None)


def test_a_figure_that_the_profile_lacks_gives_no_correction_and_no_line():
    found = plain_meter().correction(FREQUENCIES, 10, APERTURE, 5)
    assert_undoes(found, Circuit())
    assert set(lines_of(found.gain)) == {"DC gain, data sheet (M)", "Linearity (M)"}
    assert found.phase.exact
    assert plain_meter().aperture(APERTURE).unit == SECOND


def test_a_measured_figure_counts_where_the_profile_has_none_except_a_zero():
    stated = {
        ("aperture_error", None): quantity(1e-6, SECOND),
        ("corner", 10): quantity(50e3, HERTZ),
        ("zero", 10): quantity(90e3, HERTZ),
    }
    found = plain_meter(stated).correction(FREQUENCIES, 10, APERTURE, 5)
    assert_undoes(found, Circuit(aperture=21e-6, pole=tau(50e3)))


def dc_check(aperture):
    return checked_gain(uncertain("Check", 1.25, 1e-6), meter="M", range=10, aperture=aperture)


def test_a_dc_check_keeps_its_conditions_and_what_monte_carlo_draws():
    factor = uncertain("Check", 1.25, 1e-6)
    found = checked_gain(factor, meter="M", range=10, aperture=0.2)
    assert (found.meter, found.range, found.aperture) == ("M", 10, 0.2)
    assert found.expression is factor.expression


def test_a_dc_check_at_the_sampling_aperture_replaces_both_lines_of_the_gain():
    found = meter().correction(FREQUENCIES, 10, APERTURE, 5, dc_check(1.005 * APERTURE))
    assert_undoes(found, LOW, gain=1.25)
    assert_budget(found.dc_gain, {"Check": normal(1e-6), "Linearity (M)": rectangular(1.25 * 0.6e-6)})


@pytest.mark.parametrize("checked", [dc_check(0.2), uncertain("Check", 1.25, 1e-6)])
def test_any_other_gain_leaves_the_line_of_the_short_aperture(checked):
    lines = {
        "Check": normal(1e-6),
        "Linearity (M)": rectangular(1.25 * 0.6e-6),
        "Gain at short aperture (M)": rectangular(1.25 * 30e-6),
    }
    assert_budget(meter().gain(10, APERTURE, 5, checked), lines)


def test_a_dc_check_at_another_short_aperture_carries_that_apertures_error():
    """What the meter lacks at 1 ms is in the check, and is taken out: so it cancels against a gain at 1 ms."""
    one = meter()
    found = one.gain(10, APERTURE, 5, dc_check(1e-3))
    short = [slope * each.u for each, slope in found.sensitivities.items() if "short" in each.name]
    assert np.concatenate(short) == approx(1.25 * np.array([30e-6, -2e-6]) / math.sqrt(3))
    lines = lines_of(found * one.gain(10, 1e-3, 5))
    assert lines["Gain at short aperture (M)"].contribution == approx([1.25 * 30e-6 / math.sqrt(3)])


def test_no_correction_changes_nothing():
    parts = (UNCORRECTED.gain, UNCORRECTED.phase, UNCORRECTED.dc_gain, UNCORRECTED.offset)
    assert [float(each) for each in parts] == [1, 0, 1, 0]


def test_a_path_has_no_loss_unless_it_has_a_time_for_it():
    path = SignalPath(
        gain=quantity(1), offset=quantity(0), aperture=quantity(APERTURE, SECOND), dissipation=quantity(0.1)
    )
    assert_undoes(path.correction(FREQUENCIES), Circuit())


def described_digitiser():
    return Digitiser(
        aperture=APERTURE,
        gain=uncertain("Gain", 1.25, 1e-3),
        clock=uncertain("Clock", 1.00002, 1e-6),
        offset=uncertain("Offset", 2e-3, 1e-4, VOLT),
        corner=uncertain("Corner", 50e3, 500, HERTZ),
    )


def test_a_recordings_digitiser_is_corrected_by_its_own_figures():
    digitiser = described_digitiser()
    circuit = Circuit(pole=tau(50e3))
    found = digitiser.correction(FREQUENCIES, 1, None)
    assert_undoes(found, circuit, gain=1.25)
    lines = {
        "Gain": normal(1e-3 * np.abs(circuit.correction())),
        "Corner": normal(1.25 * circuit.change(np.abs, "pole", -0.01 * circuit.pole)),
    }
    assert_budget(found.gain, lines)
    assert_budget(found.phase, {"Corner": normal(circuit.change(np.angle, "pole", -0.01 * circuit.pole))})
    assert found.offset is digitiser.offset
    assert digitiser.timebase() is digitiser.clock
    assert_undoes(digitiser.correction(FREQUENCIES, 1, quantity(1.5)), circuit, gain=1.5)


@pytest.mark.parametrize(
    ("digitiser", "circuit"),
    [
        (Digitiser(aperture=70e-6), Circuit(aperture=70e-6)),
        (described_digitiser(), Circuit(pole=tau(50e3))),
        (Digitiser(aperture=APERTURE, meter=meter(), range=100), Circuit(pole=tau(36e3))),
    ],
)
def test_a_digitisers_nominal_response_is_that_of_its_aperture_and_its_pole(digitiser, circuit):
    assert digitiser.attenuation(HERTZ_TRIED) == approx(1 / np.abs(circuit.correction()), rel=1e-12)


def test_a_digitiser_that_is_not_described_is_taken_as_ideal():
    found = Digitiser().correction(FREQUENCIES, 1, None)
    assert_undoes(found, Circuit(aperture=0))
    assert float(found.offset) == 0
    assert float(Digitiser().timebase()) == 1


def test_a_recording_by_a_known_meter_has_that_meters_correction():
    digitiser = Digitiser(aperture=APERTURE, meter=meter(), range=100)
    found = digitiser.correction(FREQUENCIES, 50, quantity(1.25))
    assert_undoes(found, HIGH, gain=1.25)
    lines = {"Linearity (M)": rectangular(1.25 * 3.1e-6), "Gain at short aperture (M)": rectangular(1.25 * 30e-6)}
    assert_budget(found.dc_gain, lines)
    assert_budget(digitiser.timebase(), {"Time base (M)": rectangular(1e-4)})
    assert digitiser.described
    assert digitiser.left_out == []


@pytest.mark.parametrize(
    ("field", "words", "described"),
    [
        ("gain", "gain", False),
        ("clock", "time base", False),
        ("offset", "offset", True),
        ("corner", "frequency response", True),
    ],
)
def test_a_digitiser_says_what_its_budget_lacks(field, words, described):
    digitiser = replace(described_digitiser(), **{field: None})
    assert digitiser.left_out == [words, "own distortion"]
    assert digitiser.described == described
