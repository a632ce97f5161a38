"""What the comparing steps report of a made-up spectrum, figure by figure."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from budget_lines import assert_budget, normal
from pytest import approx

from harmocal.analysis.corrections.signal_path import UNCORRECTED
from harmocal.analysis.quantities.spectrum import spectrum_of
from harmocal.analysis.stimulus import HarmonicSignal
from harmocal.analysis.waveform import Waveform
from harmocal.errors import InputError, RunError
from harmocal.files.library import SourceFile
from harmocal.instruments.items import Display, Snapshot
from harmocal.methods import TODAY, MethodRevisions
from harmocal.results.policy import Policy
from harmocal.steps.comparison.compare_analyser import CompareAnalyser
from harmocal.steps.comparison.compare_fourier import CompareFourier
from harmocal.steps.entry.analyser_values import mean_amplitudes, wanted_values
from harmocal.steps.entry.read_analyser import AnalyserReading
from harmocal.steps.sources.apply_waveform import Applied
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import AMPERE, DEGREE, HERTZ, MICRO, ONE, PERCENT, VOLT

NOISE = 1e-4
LIMITS = """
format: 1
name: Class X
note: Made up.
voltage: {of_reading: 5 %, of_nominal: 0.5 %}
current: {of_reading: 1 %, of_nominal: 0.1 %, combine: sum}
phase: {fixed: 1°, per_order: 0.5°}
thd: {fixed: 0.1 %, of_reading: 2 %}
"""


def spectrum(amplitudes, degrees, unit=VOLT):
    """At 50.01 Hz. Each rms amplitude has the uncertainty NOISE."""
    phasors = math.sqrt(2) * np.array(amplitudes) * np.exp(1j * np.radians(degrees))
    coefficients = uncertain("Noise", [0, *phasors.imag, *phasors.real], math.sqrt(2) * NOISE, unit)
    return spectrum_of(coefficients, UNCORRECTED, uncertain("Count", 50.01, 1e-3, HERTZ), channel="U7")


def context(files, methods=TODAY):
    def open_file(name, kind):
        return SourceFile(name, files[name, kind].encode())

    return SimpleNamespace(open=open_file, methods=methods, policy=Policy(method="monte-carlo"))


def half_widths(result):
    tolerances = result.limits.tolerances(result.quantity)
    assert [each.lower for each in tolerances] == approx([-each.upper for each in tolerances], nan_ok=True)
    return np.array([each.upper for each in tolerances])


def decision_rule(result):
    return (result.limits.rule, result.limits.guard_factor, result.limits.specification)


def analyser_errors(unit=VOLT, *, limits=LIMITS, setting=200, scale=1, thd=None, shown=None, methods=TODAY, **settings):
    """The reference finds orders 1, 2, 3, 5 and 6. The analyser reads orders 1, 3 and 5, and THD to order 5."""
    thd = {"highest_order": 5} | (thd or {})
    display = Display.read({"driver": "manual", "phase": {"basis": "sine"}, "thd": thd, "grouping": "off"}, "bench")
    reading = AnalyserReading(
        orders=[1, 3, 5],
        amplitude=uncertain("Display", scale * np.array([201, 39.5, 10.25]), 0.01, unit),
        phase=uncertain("Display", np.radians([-179, 32]), 1e-3, DEGREE),
        thd=uncertain("Display", 0.24, 1e-4),
        display=display,
        applied=HarmonicSignal(unit, ((1, scale * setting, 0), (3, scale * 40, 0))),
    )
    reference = spectrum(scale * np.array([200, 20, 40, 0, 10, 30]), [0, 10, 178, 0, 30, 0], unit)
    keys = {"reading": replace(reading, **shown or {}), "reference": reference}
    if limits:
        keys |= {"limits": "x.yaml", "nominal_voltage": "230 V", "nominal_current": "500 A"}
    keys = {key: value for key, value in (keys | settings).items() if value is not None}
    return CompareAnalyser.read(keys, "step").evaluate([], context({("x.yaml", "limits"): limits}, methods))


def test_an_analyser_that_shows_peaks_is_compared_in_rms():
    """A sine of 230 V rms has a peak of 325.269 V."""
    display = Display.read({"driver": "manual", "amplitude": "peak"}, "bench")
    wanted = wanted_values(HarmonicSignal(VOLT, ((1, 230, 0),)), display, [])
    assert mean_amplitudes([Snapshot({1: "325.269"})], wanted, display, VOLT).value == approx([230], abs=1e-3)


THD = math.sqrt(20**2 + 40**2 + 10**2) / 200


def test_an_analysers_error_is_its_reading_minus_the_reference():
    outcome = analyser_errors()
    expected = {
        "reference_amplitude": [200, 40, 10],
        "indicated_amplitude": [201, 39.5, 10.25],
        "amplitude_error": [1, -0.5, 0.25],
        "reference_phase": np.radians([-182, 30]),
        "indicated_phase": np.radians([-179, 32]),
        "phase_error": np.radians([3, 2]),
        "reference_thd": THD,
        "indicated_thd": 0.24,
        "thd_error": 0.24 - THD,
    }
    assert list(outcome.results) == list(expected)
    for name, values in expected.items():
        assert outcome.results[name].quantity.value == approx(values, rel=1e-9), name
    for name in ("amplitude_error", "phase_error", "thd_error"):
        assert getattr(outcome.value, name) is outcome.results[name].quantity
    assert_budget(outcome.value.amplitude_error, {"Display": normal(0.01), "Noise": normal(NOISE)})


@pytest.mark.parametrize(
    ("name", "label", "unit", "shown", "orders", "places", "measurand", "level", "hertz"),
    [
        ("amplitude", "amplitude", VOLT, None, [1, 3, 5], 4, "voltage", [200, 40, 10], [50.01, 150.03, 250.05]),
        ("phase", "phase", DEGREE, None, [3, 5], 3, "phase", np.radians([178, 30]), [150.03, 250.05]),
        ("thd", "THD", ONE, PERCENT, None, 4, "thd", THD, 50.01),
    ],
)
def test_how_each_is_printed_and_found_in_the_scope(name, label, unit, shown, orders, places, measurand, level, hertz):
    results = analyser_errors().results
    three = reference, indicated, error = [
        results[each % name] for each in ("reference_%s", "indicated_%s", "%s_error")
    ]
    assert [each.label for each in three] == [f"Reference {label}", f"Indicated {label}", f"Error of the {label}"]
    assert [each.role for each in three] == ["reference", "indication", "error"]
    for each in three:
        assert (each.quantity.unit, each.shown, each.orders, each.channel) == (unit, shown, orders, "U7")
    assert reference.places == indicated.places == places
    assert error.measurand == measurand
    assert error.level == approx(level)
    assert error.frequency == approx(hertz)


def test_a_reference_keeps_its_uncertainty_unprinted_and_an_indication_has_none():
    results = analyser_errors().results
    assert_budget(results["reference_amplitude"].quantity, {"Noise": normal(NOISE)})
    against_the_fundamental = np.hypot(NOISE / np.array([40, 10]), np.array([3, 5]) * NOISE / 200)
    assert_budget(results["reference_phase"].quantity, {"Noise": normal(against_the_fundamental)})
    for name in ("amplitude", "phase", "thd"):
        reference = results[f"reference_{name}"]
        assert (reference.uncertainty_printed, reference.policy.method) == (False, "linear")
        assert results[f"indicated_{name}"].quantity.exact


def test_in_revision_1_a_reference_had_no_uncertainty():
    reference = (
        analyser_errors(methods=MethodRevisions(reference_uncertainty=1)).results["reference_amplitude"].quantity
    )
    assert reference.value == approx([200, 40, 10])
    assert (reference.exact, reference.unit) == (True, VOLT)


@pytest.mark.parametrize(("scale", "places"), [(0.01, 6), (1e4, 0), (1e5, 0)])
def test_the_fundamental_is_printed_to_seven_digits(scale, places):
    assert analyser_errors(scale=scale).results["reference_amplitude"].places == places


def test_the_limits_are_taken_of_the_reference_and_of_the_nominal_value():
    results = analyser_errors().results
    assert half_widths(results["amplitude_error"]) == approx([10, 2, 1.15])
    assert half_widths(results["phase_error"]) == approx(np.radians([2.5, 3.5]))
    assert half_widths(results["thd_error"]) == approx([0.001 + 0.02 * THD])
    current = analyser_errors(AMPERE).results["amplitude_error"]
    assert half_widths(current) == approx([2.5, 0.9, 0.6])
    assert current.measurand == "current"


@pytest.mark.parametrize("name", ["amplitude_error", "phase_error", "thd_error"])
def test_each_error_is_judged_by_the_steps_rule(name):
    assert decision_rule(analyser_errors().results[name]) == ("guard_band", 1, "Class X. Made up.")
    chosen = analyser_errors(rule="non_binary", guard_factor=0.5)
    assert decision_rule(chosen.results[name]) == ("non_binary", 0.5, "Class X. Made up.")


@pytest.mark.parametrize("limits", [None, "format: 1\nname: Empty"])
def test_what_has_no_limit_has_no_verdict(limits):
    assert [each.limits for each in analyser_errors(limits=limits).results.values()] == [None] * 9


@pytest.mark.parametrize(("unit", "key"), [(VOLT, "nominal_voltage"), (AMPERE, "nominal_current")])
def test_limits_of_a_nominal_value_need_it(unit, key):
    with pytest.raises(InputError, match="taken of a nominal value"):
        analyser_errors(unit, **{key: None})


def test_parts_that_a_file_of_limits_leaves_out_are_zero():
    limits = "format: 1\nname: Y\nvoltage: {of_reading: 1 %, combine: sum}\nphase: {}\nthd: {}"
    results = analyser_errors(limits=limits, nominal_voltage=None).results
    assert half_widths(results["amplitude_error"]) == approx([2, 0.4, 0.1])
    assert [*half_widths(results["phase_error"]), *half_widths(results["thd_error"])] == [0, 0, 0]
    assert results["thd_error"].limits.specification == "Y."
    results = analyser_errors(limits="format: 1\nname: Y\nvoltage: {of_nominal: 1 %}").results
    assert half_widths(results["amplitude_error"]) == approx([2.3] * 3)


@pytest.mark.parametrize("share", ["-1 %", "101 %"])
def test_a_share_of_the_reading_is_from_none_to_all_of_it(share):
    with pytest.raises(InputError, match="out of range"):
        analyser_errors(limits=f"format: 1\nname: Y\nvoltage: {{of_reading: {share}}}")


def test_thd_is_the_references_by_the_analysers_own_definition():
    results = analyser_errors(thd={"over": "total", "highest_order": 6}).results
    assert float(results["reference_thd"].quantity) == approx(math.sqrt(3000 / 43_000))


def test_the_noise_of_the_orders_in_a_thd_adds_its_power():
    """Orders 2 to 5 each have two coefficients. Their power p raises a THD of d by p/2d."""
    error = analyser_errors().value.thd_error
    lines = {
        "Display": normal(1e-4),
        "Noise": normal(NOISE / 200 * math.hypot(1, THD)),
        "Noise power in the THD": normal(-8 * (NOISE / 200) ** 2 / (2 * THD)),
    }
    assert_budget(error, lines, rel=1e-4)


def test_an_analyser_that_shows_only_amplitudes():
    shown = {"phase": None, "thd": None, "display": Display.read({"driver": "manual"}, "bench")}
    outcome = analyser_errors(shown=shown, limits=None, nominal_voltage="230 V")
    assert list(outcome.results) == ["reference_amplitude", "indicated_amplitude", "amplitude_error"]
    assert (outcome.value.phase_error, outcome.value.thd_error, outcome.facts) == (None, None, {})


def test_a_thd_that_has_no_definition_has_no_error():
    outcome = analyser_errors(shown={"display": Display.read({"driver": "manual"}, "bench")})
    assert math.isnan(float(outcome.value.thd_error))


@pytest.mark.parametrize("stage", [None, "as found", "as left"])
def test_the_conditions_of_a_comparison(stage):
    outcome = analyser_errors(stage=stage)
    assert outcome.facts == {
        "Its own phases": "sine terms, positive if it leads",
        "THD": "to order 5, over the fundamental",
        "Grouping": "off",
        "Nominal value for the limits": "230 V",
    }
    assert (outcome.stage, outcome.figures) == (stage, {"stage": stage})


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"reference": spectrum([200] * 6, [0] * 6, AMPERE)}, InputError, "is in A, and the analyser reads V"),
        ({"thd": {"highest_order": 7}}, InputError, "goes to order 7, and the reference to 6"),
        ({"shown": {"orders": [1, 3, 7]}}, InputError, "goes to order 7"),
        ({"setting": 181}, RunError, "finds 200 V, where 181 V was set"),
        ({"setting": 223}, RunError, "finds 200 V, where 223 V was set"),
    ],
)
def test_a_reference_that_cannot_be_compared(changes, error, words):
    with pytest.raises(error, match=words):
        analyser_errors(**changes)


@pytest.mark.parametrize("setting", [182, 222])
def test_a_source_may_be_a_tenth_from_its_setting(setting):
    assert analyser_errors(setting=setting).value.amplitude_error.value[0] == approx(1)


SQUARE = Applied(Waveform("square", np.array([1.0, -1.0])), quantity(50, HERTZ), quantity(6, VOLT))
"""Of 6 V peak to peak. Its odd orders have a peak of 3 V × 4/(πj), and the phase 0."""
FUNDAMENTAL = 12 / math.pi / math.sqrt(2)


def deviations(waveform=SQUARE, *, ratios=(1, 0, 0.334, 0.002, 0), degrees=(0, 0, -2, 40, 0), files=None, **settings):
    measured = spectrum(1.001 * FUNDAMENTAL * np.array(ratios), degrees)
    step = CompareFourier.read({"measured": measured, "waveform": waveform, **settings}, "step")
    return step.evaluate([], context(files))


def test_a_deviation_is_the_measured_value_minus_the_fourier_series():
    outcome = deviations()
    expected = {
        "computed_ratio": [1, 0, 1 / 3, 0, 1 / 5],
        "deviation": [0, 0, 0.334 - 1 / 3, 0.002, -1 / 5],
        "computed_phase": [0, math.nan, 0, math.nan, 0],
        "phase_deviation": np.radians([0, math.nan, -2, math.nan, math.nan]),
        "amplitude_error": 0.001,
        "frequency_error": 0.01,
    }
    assert list(outcome.results) == list(expected)
    for name, values in expected.items():
        assert outcome.results[name].quantity.value == approx(values, rel=1e-9, nan_ok=True), name
    assert outcome.value.deviation is outcome.results["deviation"].quantity
    assert outcome.value.phase_deviation is outcome.results["phase_deviation"].quantity
    assert_budget(outcome.results["amplitude_error"].quantity, {"Noise": normal(NOISE / FUNDAMENTAL)})
    assert_budget(outcome.results["frequency_error"].quantity, {"Count": normal(1e-3)})


def test_a_phase_deviation_has_the_sign_of_measured_minus_computed():
    """A pulse over the first third of the period has the phases 90° − 60°·j. Order 2 is at −30° − 2 × 30°."""
    pulse = replace(SQUARE, waveform=Waveform("pulse", np.array([1.0, 0, 0])))
    results = deviations(pulse, ratios=[1, 0.5], degrees=[0, -87]).results
    assert np.degrees(results["computed_phase"].quantity.value) == approx([0, -90])
    assert np.degrees(results["phase_deviation"].quantity.value) == approx([0, 3])


def test_a_phase_deviation_is_taken_across_the_seam():
    """A triangle's third harmonic is at 180°."""
    triangle = replace(SQUARE, waveform=Waveform("triangle", np.array([0, 0.5, 1, 0.5, 0, -0.5, -1, -0.5])))
    for degrees, deviation in ((179, -1), (-179, 1)):
        found = deviations(triangle, ratios=[1, 0, 0.1], degrees=[0, 0, degrees]).value.phase_deviation
        assert math.degrees(found.value[2]) == approx(deviation)


def test_how_each_deviation_is_printed_and_found_in_the_scope():
    outcome = deviations()
    results = outcome.results
    orders = [1, 2, 3, 4, 5]
    assert {
        name: (each.label, each.role, each.quantity.unit, each.shown, each.orders, each.places, each.measurand)
        for name, each in results.items()
    } == {
        "computed_ratio": ("Computed ratio", "reference", ONE, PERCENT, orders, 6, ""),
        "deviation": ("Deviation of the ratio", "error", ONE, MICRO, orders, None, "ratio"),
        "computed_phase": ("Computed phase", "reference", DEGREE, None, orders, 5, ""),
        "phase_deviation": ("Deviation of the phase", "error", DEGREE, None, orders, None, "phase"),
        "amplitude_error": ("Error of the fundamental's amplitude", "error", ONE, MICRO, None, None, "voltage"),
        "frequency_error": ("Error of the frequency", "error", HERTZ, None, None, None, "frequency"),
    }
    assert {each.channel for each in results.values()} == {"U7"}
    assert results["deviation"].level == approx([1, 0, 1 / 3, 0, 1 / 5])
    assert results["phase_deviation"].level == approx(np.radians([0, math.nan, -2, 40, math.nan]), nan_ok=True)
    assert results["deviation"].frequency == approx(50.01 * np.array(orders))
    assert results["phase_deviation"].frequency == approx(50.01 * np.array(orders))
    assert (float(results["amplitude_error"].level), results["amplitude_error"].level.unit) == (
        approx(FUNDAMENTAL),
        VOLT,
    )
    assert results["frequency_error"].level == results["frequency_error"].frequency == 50.01
    assert results["amplitude_error"].frequency == 50.01
    assert outcome.plots == [{"kind": "errors", "result": name} for name in ("deviation", "phase_deviation")]


def test_only_an_order_that_is_neither_expected_nor_found_is_stated_as_a_bound():
    results = deviations().results
    near_noise = results["deviation"].near_noise
    assert list(near_noise.hidden) == [False, True, False, False, False]
    assert near_noise.sigma == approx(NOISE / (1.001 * FUNDAMENTAL))
    assert results["phase_deviation"].clearance == approx(
        1.001 * FUNDAMENTAL * np.array([1, 0, 0.334, 0.002, 0]) / NOISE
    )


@pytest.mark.parametrize(
    ("settings", "rule"),
    [
        ({}, ("guard_band", 1, "")),
        ({"rule": "non_binary", "guard_factor": 0.5, "specification": "Its manual"}, ("non_binary", 0.5, "Its manual")),
    ],
)
def test_every_order_but_the_first_has_the_tolerance(settings, rule):
    outcome = deviations(ratios=[1, 0], degrees=[0, 0], tolerance="0.1 %", phase_tolerance="2°", **settings)
    for name, tolerance in (("deviation", 0.001), ("phase_deviation", math.radians(2))):
        assert half_widths(outcome.results[name]) == approx([math.nan, tolerance], nan_ok=True)
        assert decision_rule(outcome.results[name]) == rule
    assert len(outcome.plots) == 2


def test_a_tolerance_under_twice_the_uncertainty_of_a_ratio_is_warned_of():
    measured = replace(spectrum([1, 0.1, 0.1], [0] * 3), ratio=uncertain("Noise", [1, 0.1, 0.1], [0, 0.25, 0.125]))
    assert deviations(measured=measured, tolerance=0.5).warnings == []
    for tolerance, count in ((0.49, 1), (0.24, 2)):
        (warning,) = deviations(measured=measured, tolerance=tolerance).warnings
        assert warning.startswith(f"For {count} of the ratios")


def test_with_no_tolerance_or_no_harmonic_there_is_no_verdict():
    alone = deviations(ratios=[1], degrees=[0], tolerance="0.1 %", phase_tolerance="2°")
    assert alone.plots == []
    for outcome in (deviations(), alone):
        assert [each.limits for each in outcome.results.values()] == [None] * 6


def test_a_table_from_a_file_is_rounded_to_the_converters_bits():
    """Two bits leave −1, 0 and 1, and so a pulse of a quarter period either way. Unrounded, order 3 is no third."""
    files = {("steps.csv", "waveform"): "\n".join(map(str, [1, 1, 0.4, 0, -1, -1, -0.4, 0]))}
    rounded = deviations("steps.csv", files=files, bits=2).results
    assert rounded["computed_ratio"].quantity.value == approx([1, 0, 1 / 3, 0, 1 / 5])
    assert "amplitude_error" not in rounded
    assert deviations("steps.csv", files=files).results["computed_ratio"].quantity.value[2] < 0.3


def test_a_waveform_is_a_name_or_what_a_generator_plays():
    with pytest.raises(InputError, match=r"\bapply_waveform\b"):
        deviations(5)


def test_the_steps_as_a_procedure_knows_them():
    assert (CompareAnalyser.kind, CompareAnalyser.gives) == ("compare_analyser", type(analyser_errors().value))
    assert (CompareFourier.kind, CompareFourier.gives) == ("compare_fourier", type(deviations().value))
    assert CompareAnalyser.limits_file in CompareAnalyser.model_fields
