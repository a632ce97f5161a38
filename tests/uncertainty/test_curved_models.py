"""Second-order terms, the warning where they are not enough, and fitted lines."""

import math
from pathlib import Path

import numpy as np
import pytest
from helpers import budget, line, pages, procedure, write
from pytest import approx
from scipy import stats

import harmocal

COSINE = "model: {y: {formula: cos(p), limits: {lower: 0.9999}}}\ninputs: {p: {value: 0.01°, u: 1°}}"
DEGREE = math.radians(1)


def evaluated(formula, inputs, method=None, more=""):
    found = budget(f"model: {{y: '{formula}'}}\ninputs: {{{inputs}}}\n{more}", method)
    return found["results"]["y"], any("too curved" in each for each in found["warnings"])


def test_a_cosine_near_zero_fails_and_says_why():
    found = budget(COSINE)
    assert found["results"]["y"]["u"] == approx(DEGREE**2 / math.sqrt(2), rel=1e-3)
    assert found["results"]["y"]["U"] == approx(4.3e-4, rel=0.03)
    assert (found["verdict"], found["results"]["y"]["too_curved"]) == ("fail", True)
    assert "too curved" in found["warnings"][0]
    assert not budget(COSINE, "monte-carlo", trials=50_000)["warnings"]


@pytest.mark.parametrize("method", ["linear", "convolution", "interval"])
def test_the_other_methods_stay_first_order_and_warn(method):
    found = budget(COSINE, method)
    assert found["results"]["y"]["u"] == approx(math.sin(0.01 * DEGREE) * DEGREE)
    assert "too curved" in found["warnings"][0]


def test_the_warning_reaches_the_certificate():
    run = harmocal.run(procedure("steps: [{budget: {model: {y: cos(p)}, inputs: {p: {value: 0°, u: 1°}}}}]"))
    assert "y: the model is too curved" in " ".join(pages(Path(run.folder, "certificate.pdf")))


@pytest.mark.parametrize(
    ("formula", "inputs", "variance", "warned"),
    [
        ("a * b + c", "a: {value: 0, u: 2}, b: {value: 0, u: 3}, c: {value: 0, u: 10}", 136, False),
        ("a * b", "a: {value: 0, u: 2}, b: {value: 0, u: 3}", 36, True),
        ("a ** 2", "a: {value: 10, u: 1}", 400 + 2, False),
        ("a ** 2", "a: {value: 0, rectangular: 1}", 1 / 5 - 1 / 9, True),
        ("a ** 2", "a: {value: 0, triangular: 1}", 1 / 15 - 1 / 36, True),
        ("a ** 2", "a: {value: 0, arcsine: 1}", 3 / 8 - 1 / 4, True),
        ("a[0] * a[1]", "a: {value: [0, 0], u: 2}", 16, True),
        ("abs(a)", "a: {value: 0, u: 1}", 1, True),
        ("a * b * c", "a: &x {value: 0, u: 1}, b: *x, c: *x", 0, True),
        ("a / a", "a: {value: 3, u: 1}", 0, False),
        ("10000000 + a - 10000000", "a: {value: 0, u: 1e-9}", 1e-18, False),
    ],
)
def test_the_variance_of_a_curved_model(formula, inputs, variance, warned):
    found, warning = evaluated(formula, inputs)
    assert (found["u"] ** 2, warning) == (approx(variance, rel=1e-6, abs=1e-30), warned)


def test_the_product_of_correlated_inputs():
    found, _ = evaluated("a * b", "a: {value: 0, u: 2}, b: {value: 0, u: 3}", more="correlations: [[a, b, 0.5]]")
    assert found["u"] == approx(6 * math.sqrt(1 + 0.5**2))


@pytest.mark.parametrize("size", [3, 70, 310])
def test_each_item_of_a_list_has_its_own_terms(size):
    values = [0, 5, *[1000] * (size - 2)]
    found, _ = evaluated("a ** 2", f"a: {{value: {values}, u: 1}}")
    assert found["u"][:3] == approx([math.sqrt(2), math.sqrt(102), 2000])
    assert found["too_curved"][:3] == [True, False, False]


def test_a_sum_of_many_squares_and_products():
    inputs = f"a: &x {{value: {[0] * 50}, u: 1}}, b: *x"
    assert evaluated("sum(a ** 2)", inputs)[0]["u"] == approx(math.sqrt(2 * 50))
    assert evaluated("sum(a * b)", inputs)[0]["u"] == approx(math.sqrt(50), rel=0.05)


@pytest.mark.parametrize("formula", ["sqrt(a)", "log(a)", "1 / a", "(a - 1) ** 3", "max(a, 2.2)"])
def test_other_ways_to_be_too_curved(formula):
    assert evaluated(formula, "a: {value: 1, u: 0.8}")[1]


def test_u_has_no_jump_where_the_terms_set_in():
    spreads = np.geomspace(0.02, 0.1, 40)
    found, _ = evaluated("a ** 2", f"a: {{value: {[1] * 40}, u: {spreads.tolist()}}}")
    excess = np.array(found["u"]) / (2 * spreads) - 1
    assert (excess[0], excess[-1]) == (approx(0, abs=1e-12), approx(math.sqrt(1 + 0.1**2 / 2) - 1))
    assert -1e-12 < np.diff(excess).min() < np.diff(excess).max() < 3e-4


def test_published_second_order_terms():
    block = harmocal.budget("ea-s4")
    products = math.hypot(2e-6 / 6**0.5 * 0.5 / 3**0.5, 1e-6 * 0.05 / 3)
    assert line(block["results"]["lx"], "Second")["contribution"] == approx(50 * products, rel=1e-4)
    assert not block["warnings"]
    assert harmocal.budget("gum-h1", "auto")["results"]["l"]["u"] == approx(33.8065, abs=1e-3)
    assert harmocal.budget("jcgm101-mass", "auto")["results"]["delta_m"]["u"] == approx(0.0750, abs=2e-4)


def test_the_thermometers_line():
    """GUM H.3."""
    found = harmocal.budget("gum-h3")
    intercept, slope, correction = found["results"].values()
    assert (intercept["value"], intercept["u"]) == approx((-0.1712, 0.0029), abs=5e-5)
    assert (slope["value"], slope["u"]) == approx((0.00218, 0.00067), abs=5e-6)
    assert found["correlation"]["matrix"][0][1] == approx(-0.930, abs=5e-4)
    assert (correction["value"], correction["u"]) == approx((-0.1494, 0.0041), abs=5e-5)
    assert (correction["dof"], correction["k"]) == approx((9, 2.262), abs=5e-4)


X = [10, 20, 30, 40]
Y = [1.0, 2.1, 2.9, 4.0]


def test_a_line_far_from_its_origin_loses_no_digits():
    found = budget(f"""
        model: {{y: f.intercept + f.slope * 1000000025}}
        fits: {{f: {{x: {[1e9 + each for each in X]}, y: {Y}}}}}
    """)["results"]["y"]
    assert (found["value"], found["u"]) == approx((2.5, math.sqrt(0.018 / 2 / 4)), rel=1e-6)


def test_a_line_in_a_step_keeps_what_its_points_share(no_drafts):
    text = f"""
        steps:
          - budget: {{model: {{y: gain * x}}, inputs: {{gain: {{value: 1, u: 0.05}}, x: {{value: {Y}, unit: V}}}}}}
            as: points
          - budget: {{model: {{slope: f.slope}}, fits: {{f: {{x: {X}, x_unit: A, y: =points.y}}}}}}
    """
    slope = harmocal.run(procedure(text)).results["slope"]
    expected = stats.linregress(X, Y)
    assert (slope["value"], slope["u"]) == approx((expected.slope, math.hypot(expected.stderr, 0.05 * expected.slope)))
    assert slope["unit"] == "Ω"


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        ("f: {x: [1, 2], y: [1, 2]}", "fewer than three points"),
        ("f: {x: [1, 2, 3], y: [1, 2]}", "'x' has 3 values, and 'y' has 2"),
        ("f: {x: [1, 1, 1], y: [1, 2, 3]}", "same x"),
        ("f: {x: [1, 2, 3], y: [1, 2, 4], origin: [1, 2]}", "is a list"),
        ("f: &f {x: [1, 2, 3], y: [1, 2, 4]}, y: *f", "same name"),
    ],
)
def test_a_fit_that_is_refused(fit, message):
    with pytest.raises(harmocal.HarmocalError, match=f"budget.yaml:3.*{message}"):
        budget(f"model: {{y: f.slope}}\nfits: {{{fit}}}")


def test_points_exactly_on_a_line_get_a_note():
    write("exact.yaml", "format: 1\nmodel: {y: f.slope}\nfits: {f: {x: [1, 2, 3], y: [0.1, 0.2, 0.3]}}")
    assert "exactly on a line" in harmocal.budget("exact.yaml")["notes"][0]
