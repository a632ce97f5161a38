"""Raising an uncertainty to the laboratory's capability, with every figure that must agree with it."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from harmocal.methods import MethodRevisions
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.evaluation import Evaluation, coverage_factor
from harmocal.uncertainty.propagation import Row

ALLOWANCE = "Allowance up to the CMC"
"""The name of its row in a budget."""
_SAME_U = 1e-12
"""A U that is under the CMC by no more than this fraction, which is round-off, equals it."""


def _restate(found: Evaluation, index: int, cmc: float) -> None:
    """As a normal distribution with U = CMC, which is how a scope states it.

    Where that would lower u, as it can for a rectangular one, the value keeps its u and its distribution's shape.
    """
    is_normal = found.coverage[index] != "fixed"
    k = float(coverage_factor(found.probability)) if is_normal else found.k[index]
    if cmc / k < found.u[index] and found.coverage[index] != "rice":
        found.stretch(index, cmc / found.expanded[index])
    else:
        found.u[index] = max(cmc / k, found.u[index])
        own = found.cdfs[index]
        normal = NormalDist(0, cmc / k).cdf
        # With a fixed k and few readings, even the raised U may hold less than a normal distribution would.
        if is_normal or own(cmc) - own(-cmc) >= normal(cmc) - normal(-cmc):
            found.dof[index] = math.inf
            found.cdfs[index] = normal
        if is_normal and found.coverage[index] != "rice":
            found.coverage[index] = "normal"
    found.k[index] = cmc / found.u[index]


def raise_to_cmc(found: Evaluation, floors: Array, methods: MethodRevisions) -> NDArray[np.bool_]:
    """Raise each U that is under its floor, and say which were. The budget gets a row for what that adds to u."""
    if methods.cmc == 1:
        raised = floors > found.expanded
    else:
        raised = floors > found.expanded * (1 + _SAME_U)
        computed = found.u.copy()
        for index in np.flatnonzero(raised):
            _restate(found, int(index), float(floors[index]))
        added = np.where(raised, found.u**2 - computed**2, 0.0)
        if added.any():
            found.rows.append(Row(ALLOWANCE, added))
    found.expanded = np.where(raised, floors, found.expanded)
    widened = raised & (np.array(found.coverage) != "rice")
    found.low = np.where(widened, found.value - floors, found.low)
    found.high = np.where(widened, found.value + floors, found.high)
    return raised
