"""The figures of a decision and of a specification, on numbers that binary arithmetic holds exactly."""

import math
from statistics import NormalDist

import pytest
from pytest import approx

from harmocal.errors import InputError
from harmocal.files.schema import read_quantity
from harmocal.methods import MethodRevisions
from harmocal.results.decision import Tolerance, decide, method_6_multiplier
from harmocal.results.limits import Limits
from harmocal.uncertainty.quantity import quantity

CDF = NormalDist(0, 0.5).cdf
"""For U = 1 with k = 2."""
FROM_2_TO_10 = Tolerance(2, 10)
PASS, NEARLY, HARDLY, FAIL = "pass", "conditional pass", "conditional fail", "fail"


@pytest.mark.parametrize(
    ("rule", "guard", "verdicts"),
    [
        ("simple", 0, [PASS, PASS, PASS, FAIL, FAIL, FAIL]),
        ("guard_band", 1.5, [PASS, FAIL, FAIL, FAIL, FAIL, FAIL]),
        ("non_binary", 1.5, [PASS, NEARLY, NEARLY, HARDLY, HARDLY, FAIL]),
    ],
)
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("revision", [1, 2])
def test_the_zones_of_ilac_g8(rule, guard, verdicts, side, revision):
    """On each boundary, and just beyond it."""
    distances = [2.5, 2.5 + 1e-9, 4, 4 + 1e-9, 5.5, 5.5 + 1e-9]
    methods = MethodRevisions(ties=revision)
    found = [decide(6 + side * each, 2, CDF, FROM_2_TO_10, rule, 0.75, methods=methods) for each in distances]
    assert [each.verdict for each in found] == verdicts
    assert found[0].acceptance == Tolerance(2 + guard, 10 - guard)
    assert found[0].ratio == 2


def test_the_guard_band_is_u_unless_a_factor_is_given():
    assert decide(6, 0.5, CDF, FROM_2_TO_10, "guard_band").acceptance == Tolerance(2.5, 9.5)


@pytest.mark.parametrize(
    ("value", "tolerance", "probability"),
    [(9.5, FROM_2_TO_10, 0.841345), (1, FROM_2_TO_10, 0.022750), (3, Tolerance(2.5, 4), 0.818595)],
)
def test_the_probability_of_conformity_is_the_normal_tables(value, tolerance, probability):
    assert decide(value, 1, CDF, tolerance, "simple").conformity == approx(probability, abs=1e-6)


@pytest.mark.parametrize(("value", "probability"), [(2, 1), (10, 1), (10.5, 0), (1.5, 0)])
def test_an_exact_value_conforms_or_does_not(value, probability):
    found = decide(value, 0, CDF, FROM_2_TO_10, "guard_band")
    assert (found.conformity, found.ratio) == (probability, math.inf)


@pytest.mark.parametrize(
    ("tolerance", "ratio"),
    [
        (Tolerance(upper=10, nominal=7), 6),
        (Tolerance(lower=2, nominal=7), 10),
        (Tolerance(2, 10, nominal=7), 8),
        (Tolerance(upper=10), math.nan),
    ],
)
def test_the_test_uncertainty_ratio(tolerance, ratio):
    assert decide(6, 0.5, CDF, tolerance, "simple").ratio == approx(ratio, nan_ok=True)


@pytest.mark.parametrize("ratio", [0, 0.5, 1, 2, 4, 4.5])
def test_method_6_has_dobberts_multiplier(ratio):
    """M = 1.04 − exp(0.38·ln TUR − 0.54), which is 1.04 − 0.582748·TUR^0.38."""
    multiplier = 1.04 - 0.582748 * ratio**0.38
    assert method_6_multiplier(ratio) == approx(multiplier, abs=1e-6)
    found = decide(0, 2, CDF, Tolerance(-2 * ratio, 2 * ratio), "z540_method_6", guard_factor=3)
    assert found.acceptance.upper == approx(2 * ratio - 2 * multiplier, abs=2e-6)


def test_method_6_never_widens_a_tolerance_and_needs_a_ratio():
    assert method_6_multiplier(4.6) == 0
    with pytest.raises(InputError, match="Method 6 needs a test uncertainty ratio"):
        decide(0, 1, CDF, Tolerance(upper=1), "z540_method_6")


def verdicts_either_side(boundary, outwards, tolerance, rule="simple", **options):
    """With U = 2, on a boundary and a little beyond it."""
    values = (boundary, boundary + outwards)
    return [decide(value, 2, CDF, tolerance, rule, **options).verdict for value in values]


@pytest.mark.parametrize(
    ("boundary", "outwards", "tolerance", "roundoff"),
    [
        (10.1875, 1e-9, Tolerance(2, 10, lower_roundoff=0.25, upper_roundoff=0.125), 0.0625),
        (1.6875, -1e-9, Tolerance(2, 10, lower_roundoff=0.25, upper_roundoff=0.125), 0.0625),
        (0.53125 - 1e-9, 2e-9, Tolerance(-0.125, 0.5), 1),
        (-0.15625 + 1e-9, -2e-9, Tolerance(-0.125, 0.5), 1),
        (13, 1e-9, Tolerance(upper=10), 3),
        (13, 1e-9, Tolerance(10, 10), 3),
    ],
)
def test_a_tie_is_as_wide_as_the_round_off_up_to_a_tenth_of_the_tolerance(boundary, outwards, tolerance, roundoff):
    assert verdicts_either_side(boundary, outwards, tolerance, roundoff=roundoff) == [PASS, FAIL]


@pytest.mark.parametrize("side", [1, -1])
def test_a_guard_band_is_known_to_twelve_digits(side):
    assert verdicts_either_side(6 + side * (2 + 1.5e-12), side * 1e-12, FROM_2_TO_10, "guard_band") == [PASS, FAIL]


@pytest.mark.parametrize("side", [1, -1])
def test_revision_1_took_twelve_digits_of_the_value_or_the_guard_band_for_a_tie(side):
    first = MethodRevisions(ties=1)
    assert verdicts_either_side(side * (10 + 9e-12), side * 2e-12, Tolerance(-10, 10), methods=first) == [PASS, FAIL]
    narrow = Tolerance(-2, 2)
    assert verdicts_either_side(side * 1.5e-12, side * 1e-12, narrow, "guard_band", methods=first) == [PASS, FAIL]


@pytest.mark.parametrize(
    ("value", "expanded", "tolerance", "doubtful"),
    [
        (0.505, 1, Tolerance(-0.5, 0.5, upper_roundoff=0.006), True),
        (0.495, 1, Tolerance(-0.5, 0.5, upper_roundoff=0.006), True),
        (-0.505, 1, Tolerance(-0.5, 0.5, lower_roundoff=0.006), True),
        (-0.495, 1, Tolerance(-0.5, 0.5, lower_roundoff=0.006), True),
        (0.49, 1, Tolerance(-0.5, 0.5, upper_roundoff=0.006), False),
        (0.5, 0.1, Tolerance(-0.5, 0.5, upper_roundoff=0.005), False),
        (0.5, 0.5, Tolerance(upper=0.5, upper_roundoff=0.006), True),
        (0.5, 0.7, Tolerance(upper=0.5, upper_roundoff=0.006), False),
        (0.5, 0.5, Tolerance(0.5, 0.5, upper_roundoff=0.006), True),
        (0.5, 0, Tolerance(upper=0.5, upper_roundoff=0.006), False),
    ],
)
def test_a_verdict_is_doubted_if_round_off_over_a_hundredth_of_the_tolerance_could_turn_it(
    value, expanded, tolerance, doubtful
):
    assert decide(value, expanded, CDF, tolerance, "simple").doubtful is doubtful


@pytest.mark.parametrize(("value", "doubtful"), [(10.5, True), (9.5, True), (9, False), (11, False)])
def test_a_doubt_may_be_between_the_two_conditional_verdicts(value, doubtful):
    assert decide(value, 2, CDF, FROM_2_TO_10, "non_binary", roundoff=0.75).doubtful is doubtful


def tolerances(measurand, **keys):
    return Limits.read(keys, "limits").tolerances(read_quantity(measurand))


@pytest.mark.parametrize(
    ("measurand", "keys", "expected"),
    [
        ("1 V", {"tolerance": "2 V"}, [(-2, 2, None)]),
        ("1 V", {"tolerance": "0 V"}, [(0, 0, None)]),
        ("1 V", {"tolerance": "500 mV", "nominal": "-3 V"}, [(-3.5, -2.5, -3)]),
        ("1 V", {"lower": "2 V"}, [(2, math.inf, None)]),
        ("1 V", {"upper": "2 V", "nominal": "1 V"}, [(-math.inf, 2, 1)]),
        ("1 mV", {"lower": 0, "upper": "2 V"}, [(0, 2, None)]),
        ("1 V", {"lower": "2 V", "upper": "2 V"}, [(2, 2, None)]),
        (["1 V", "2 V"], {"tolerance": "1 V", "nominal": ["3 V", "5 V"]}, [(2, 4, 3), (4, 6, 5)]),
        (["1 V", "2 V"], {"upper": "3 V"}, [(-math.inf, 3, None)] * 2),
        ("40 %RH", {"upper": "50 %"}, [(-math.inf, 0.5, None)]),
        ("1", {"tolerance": 2}, [(-2, 2, None)]),
        ("1 V", {"of_reading": 0.25, "nominal": "-8 V"}, [(-10, -6, -8)]),
        ("1 V", {"of_reading": 0.25, "nominal": "-8 V", "reading": "2 V"}, [(-8.5, -7.5, -8)]),
        ("1 V", {"of_reading": 0, "reading": "2 V", "plus": "3 V"}, [(-3, 3, None)]),
        (
            "1 V",
            {"of_reading": 0.25, "reading": "-8 V", "of_range": 0.5, "range": "10 V", "plus": "1 V"},
            [(-8, 8, None)],
        ),
        (["1 V", "2 V"], {"of_reading": 0.5, "reading": ["0 V", "-4 V"]}, [(0, 0, None), (-2, 2, None)]),
        ("1", {"of_reading": 0.25, "reading": "-8 V"}, [(-0.25, 0.25, None)]),
        ("1", {"of_reading": 0.25, "reading": "-8 V", "plus": "4 V"}, [(-0.75, 0.75, None)]),
        ("1", {"of_reading": 0.25, "reading": "-8 V", "plus": "50 %"}, [(-0.75, 0.75, None)]),
        ("1", {"of_reading": 0.25, "reading": "-8 V", "of_range": 0.5, "range": "16 V"}, [(-1.25, 1.25, None)]),
        ([1, 1], {"of_reading": 0, "reading": ["2 V", "4 V"], "plus": "8 V"}, [(-4, 4, None), (-2, 2, None)]),
        ("1", {"of_reading": 0.25, "nominal": 8, "plus": 1}, [(5, 11, 8)]),
        ("1 %RH", {"of_reading": 0.25, "reading": "50 %RH"}, [(-0.125, 0.125, None)]),
        ("1 K", {"of_reading": 0.25, "reading": "8 °C"}, [(-2, 2, None)]),
        ("1 K", {"of_reading": 0.25, "reading": "8 K"}, [(-2, 2, None)]),
        ("1 rad", {"of_reading": 0.25, "reading": "8 rad"}, [(-2, 2, None)]),
        ("20 °C", {"tolerance": "2 K", "nominal": "23 °C"}, [(21, 25, 23)]),
        (
            "20 °C",
            {"of_reading": 0.5, "reading": "8 °C", "of_range": 0.5, "range": "4 K", "plus": "1 K"},
            [(-7, 7, None)],
        ),
    ],
)
def test_the_ends_that_a_specification_gives(measurand, keys, expected):
    assert [(each.lower, each.upper, each.nominal) for each in tolerances(measurand, **keys)] == expected


def test_a_limit_has_the_round_off_of_its_own_digits():
    """A whole number is exact, and any other is good to about 16 digits."""
    (found,) = tolerances("1 V", lower="-0.1 V", upper="1000.1 V")
    assert 1e-18 < found.lower_roundoff < 1e-16
    assert 1e-14 < found.upper_roundoff < 1e-12


def test_an_undetermined_nominal_value_counts_as_none():
    limits = Limits(tolerance=quantity(2), nominal=quantity([math.nan, 5]))
    found = limits.tolerances(quantity([0, 0]))
    assert [(each.lower, each.upper, each.nominal) for each in found] == [(-2, 2, None), (3, 7, 5)]


@pytest.mark.parametrize("rule", ["simple", "guard_band", "non_binary", "z540_method_6"])
def test_each_rule_can_be_asked_for_with_no_guard_band(rule):
    limits = Limits.read({"tolerance": 1, "rule": rule, "guard_factor": 0}, "limits")
    assert (limits.rule, limits.guard_factor) == (rule, 0)


def test_by_default_the_guard_band_is_u():
    limits = Limits.read({"tolerance": 1}, "limits")
    assert (limits.rule, limits.guard_factor, limits.specification) == ("guard_band", 1, "")


@pytest.mark.parametrize(
    ("measurand", "keys", "words"),
    [
        ("1 V", {}, "Give one form"),
        ("1 V", {"tolerance": "1 V", "lower": "1 V"}, "Give one form"),
        ("1 V", {"tolerance": "1 V", "upper": "1 V"}, "Give one form"),
        ("1 V", {"tolerance": "-0.5 V"}, "cannot be negative"),
        ("1 V", {"lower": "1.5 V", "upper": "1 V"}, "lower limit is above"),
        ("1 V", {"tolerance": "1 A"}, "units do not match"),
        ("1 V", {"tolerance": ["1 V", "2 V"]}, "2 limits are given for 1"),
        ("1 %", {"tolerance": 1}, "has no unit"),
        ("1 %", {"upper": 1}, "has no unit"),
        ("10°", {"tolerance": "1 %"}, "relative or absolute"),
        ("50 %RH", {"tolerance": "1 %"}, "relative or absolute"),
        ("50 %RH", {"of_reading": 0.5, "reading": "1 V", "plus": "1 %"}, "relative or absolute"),
        ("1", {"of_reading": 0.25, "reading": 8}, "absolute or its relative error"),
        ("1 %", {"of_reading": 0.25, "reading": "50 %RH"}, "absolute or its relative error"),
        ("1 V", {"of_reading": 0.25, "reading": "8 %"}, "units do not match"),
        ("1 °C", {"of_reading": 0.25, "reading": "8 K"}, "State the reading in °C"),
        ("1 °C", {"of_reading": 0.25, "reading": "8 V"}, "units do not match"),
        ("20 °C", {"upper": "300 K"}, "State both in the same"),
        ("1 V", {"tolerance": "1 V", "guard_factor": 10.5}, "out of range"),
        ("1 V", {"tolerance": "1 V", "guard_factor": -0.5}, "out of range"),
        ("1 V", {"of_reading": 1.5, "reading": "1 V"}, "out of range"),
        ("1 V", {"of_reading": -0.5, "reading": "1 V"}, "out of range"),
        ("1 V", {"of_reading": 0.5, "reading": "1 A"}, "units do not match"),
        ("1 V", {"of_reading": 0.5}, "no reading to apply to"),
        ("1 V", {"of_reading": 0.5, "reading": "point"}, "a formula only in a model's line"),
        ("1 V", {"of_reading": 0.5, "reading": "1 V", "range": "1 V"}, "go together"),
        ("1 V", {"of_reading": 0.5, "reading": "1 V", "of_range": 0.5}, "go together"),
        ("1", {"of_reading": 0.5, "reading": "0 V"}, "no limit at a reading of 0"),
        ("1", {"of_reading": 0.5, "reading": ["1 V", "2 V"]}, "2 limits are given for 1"),
        ("1 V", {"tolerance": "1 V", "reading": "1 V"}, "'reading' goes with"),
        ("1 V", {"tolerance": "1 V", "of_range": 0.5}, "'of_range' goes with"),
        ("1 V", {"tolerance": "1 V", "range": "1 V"}, "'range' goes with"),
        ("1 V", {"tolerance": "1 V", "plus": "1 V"}, "'plus' goes with"),
    ],
)
def test_limits_that_are_refused(measurand, keys, words):
    with pytest.raises(InputError, match=words):
        tolerances(measurand, **keys)
