"""Which line of a laboratory's scope covers a result, and the CMC that it gives."""

import math

import numpy as np
import pytest
from pytest import approx

from harmocal.errors import InputError
from harmocal.results.result import Result
from harmocal.results.scope import STEPS_MEASURANDS, Capability, capabilities_at
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import DEGREE, ONE, VOLT

OUTSIDE = math.nan


def cmc(lines, values, unit=VOLT, *expanded, **keys):
    scope = [Capability.read({"measurand": "voltage"} | line, "scope") for line in lines]
    return capabilities_at(Result(quantity(values, unit), "Result", measurand="voltage", **keys), scope, *expanded)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ({"U": "2 mV", "relative": "0.1 %"}, [0.012, 0.007]),
        ({"U": "2 mV"}, [0.002, 0.002]),
        ({"relative": "0.1 %"}, [0.01, 0.005]),
    ],
)
def test_the_fixed_part_and_the_part_of_the_values_size_add(line, expected):
    assert cmc([line], [-10, 5]) == approx(expected)


def test_the_least_of_the_lines_that_cover_a_point_counts():
    lines = [
        {"U": "3 mV", "range": ["0 V", "100 V"]},
        {"U": "2 mV", "range": ["1 V", "10 V"]},
        {"U": "1 mV", "measurand": "ripple"},
    ]
    assert cmc(lines, [0, 5, 50, 500]) == approx([0.003, 0.002, 0.003, OUTSIDE], nan_ok=True)
    assert cmc(lines[2:], 5) == approx([OUTSIDE], nan_ok=True)


@pytest.mark.parametrize(
    ("ends", "points"),
    [(["1000 V", "2000 V"], [998.9, 999, 2002, 2002.1]), (["-2000 V", "-1000 V"], [-2002.1, -2002, -999, -998.9])],
)
def test_a_range_reaches_a_thousandth_beyond_its_ends(ends, points):
    assert cmc([{"U": "1 V", "range": ends}], points) == approx([OUTSIDE, 1, 1, OUTSIDE], nan_ok=True)


def test_a_line_with_frequencies_covers_only_results_that_have_one_of_them():
    lines = [{"U": "1 V", "frequency": ["1 kHz", "2 kHz"]}]
    found = cmc(lines, [5] * 4, frequency=np.array([998.9, 999, 2002, 2002.1]))
    assert found == approx([OUTSIDE, 1, 1, OUTSIDE], nan_ok=True)
    assert cmc(lines, 5) == approx([OUTSIDE], nan_ok=True)


def test_an_error_has_the_cmc_of_the_level_that_it_is_measured_at():
    lines = [{"U": "2 mV", "relative": "0.1 %", "range": ["-20 V", "-1 V"]}]
    assert cmc(lines, [0.1, 0.1], level=np.array([-10, -5])) == approx([0.012, 0.007])
    assert cmc(lines, [0.1, 0.1], ONE, level=quantity([-10, -5], VOLT)) == approx([0.0012, 0.0014])


@pytest.mark.parametrize(
    ("line", "unit"), [({"U": "1 mA"}, VOLT), ({"range": ["0 A", "1 A"]}, VOLT), ({"U": "1e-3"}, DEGREE)]
)
def test_a_line_in_another_unit_is_refused(line, unit):
    with pytest.raises(InputError, match="The scope gives 'voltage' in"):
        cmc([line], 0.5, unit)


def test_a_bare_zero_suits_any_unit():
    assert cmc([{"U": "1 mV", "range": [0, "1 V"]}], 0.5) == approx([0.001])


def test_a_range_that_ends_at_zero_reaches_beyond_it_by_the_values_own_u():
    from_zero = [{"U": "1 mV", "range": ["0 V", "1000 V"]}]
    found = cmc(from_zero, [-0.25, -0.26, -0.25, 1001.5], VOLT, np.array([0.25, 0.25, math.nan, 2]))
    assert found == approx([0.001, OUTSIDE, OUTSIDE, OUTSIDE], nan_ok=True)
    to_zero = [{"U": "1 mV", "range": ["-1 V", "0 V"]}]
    assert cmc(to_zero, [0.25, 0.26], VOLT, 0.25) == approx([0.001, OUTSIDE], nan_ok=True)


def test_with_no_u_in_the_unit_of_the_range_an_end_at_zero_is_sharp():
    line = {"measurand": "voltage", "U": "1 mV", "range": ["0 V", "10 V"]}
    assert np.isnan(cmc([line], -0.1))
    assert np.isnan(cmc([line], 0.1, ONE, 0.25, level=quantity(-0.1, VOLT)))
    assert Capability.read(line, "scope").floor(VOLT, -0.1, 50) is None


def test_the_measurands_that_a_scope_may_name_for_the_shipped_steps():
    named = {"voltage", "current", "ratio", "phase", "thd", "frequency", "power", "power_factor"}
    assert set(STEPS_MEASURANDS) == named
