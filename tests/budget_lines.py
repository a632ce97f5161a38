"""The lines of a quantity's budget, against those that a test has derived."""

import math
from dataclasses import dataclass

import numpy as np

from harmocal.uncertainty.distributions import NORMAL, RECTANGULAR, Distribution
from harmocal.uncertainty.propagation import terms


@dataclass(frozen=True)
class Line:
    contribution: object
    """What each value gains if the input is one standard uncertainty higher. An input that is a list has no sign."""
    distribution: Distribution
    dof: float = math.inf


def normal(contribution, dof=math.inf):
    return Line(contribution, NORMAL, dof)


def rectangular(change_at_the_upper_limit):
    return Line(np.asarray(change_at_the_upper_limit) / math.sqrt(3), RECTANGULAR)


def lines_of(quantity):
    """By name, without those that add nothing. Two inputs of one name are a mistake."""
    found = [term for term in terms(quantity) if term.contribution.any()]
    lines = {term.inputs[0].name: Line(term.contribution, term.inputs[0].distribution, term.dof) for term in found}
    assert len(lines) == len(found)
    return lines


def assert_line(quantity, name, expected, rel=1e-6):
    found = lines_of(quantity)[name]
    contribution = np.broadcast_to(expected.contribution, found.contribution.shape)
    rounding = 1e-9 * np.abs(contribution).max()
    np.testing.assert_allclose(found.contribution, contribution, rtol=rel, atol=rounding, err_msg=name)
    assert (found.distribution, found.dof) == (expected.distribution, expected.dof), f"{name}: {found}"


def assert_budget(quantity, expected, rel=1e-6):
    """It has these lines and no other."""
    assert set(lines_of(quantity)) == set(expected), list(lines_of(quantity))
    for name, line in expected.items():
        assert_line(quantity, name, line, rel)
