"""Monte Carlo's random stream is part of the record's format, since `verify` runs the trials again."""

from helpers import budget
from pytest import approx

EVERY_WAY_OF_DRAWING = """
model:
  student: s
  bounded: r + t + a
  skewed: e + h + x
  listed: sum(n) + sum(l)
  correlated: c + d + f + g
inputs:
  s: {value: 1, u: 1, dof: 5}
  r: {value: 1, rectangular: 1}
  t: {value: 1, triangular: 1}
  a: {value: 1, arcsine: 1}
  e: {positive_mean: 1}
  h: {positive_second_moment: 1}
  x: {value: 1, limits: [0, 3]}
  n: {value: [1, 2], u: 1, dof: 6}
  l: {value: [1, 2], rectangular: 1}
  c: {value: 1, u: 1, dof: 8}
  d: {value: 1, u: 1, dof: 8}
  f: {value: 1, rectangular: 1}
  g: {value: 1, u: 1}
correlations: [[c, d, 0.5], [f, g, 0.3]]
"""
RELEASED = {
    "student": (0.9991089, 2.5788489),
    "bounded": (2.9984271, 1.8915837),
    "skewed": (2.7948643, 2.5813517),
    "listed": (5.9943663, 3.8105836),
    "correlated": (3.9974326, 4.7360302),
}
"""Value and U as the first release gives them. Another stream would move them by about 1e-2."""


def test_a_seed_gives_the_trials_that_it_gave_in_the_first_release():
    results = budget(EVERY_WAY_OF_DRAWING, "monte-carlo", trials=50_000, seed=3)["results"]
    for name, released in RELEASED.items():
        assert (results[name]["value"], results[name]["U"]) == approx(released, abs=1e-4), name


def test_an_exact_line_beside_the_trials_stays_exact():
    text = "model: {y: x, constant: '2'}\ninputs: {x: {value: 1, u: 1}}"
    constant = budget(text, "monte-carlo", trials=10_000)["results"]["constant"]
    assert (constant["value"], constant["U"], constant["monte_carlo"]["linear_valid"]) == (2, 0, None)
