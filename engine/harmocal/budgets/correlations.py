"""The correlations that a model states between its inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from harmocal.budgets.model import Coefficient
from harmocal.budgets.stated import BuiltInput, Stated
from harmocal.errors import InputError, suggest
from harmocal.uncertainty.inputs import correlate, joint_correlation


class Correlations:
    """Collects coefficients, and then makes an ensemble of each group of inputs that they link."""

    def __init__(self, stated: Mapping[str, Stated], built: Mapping[str, BuiltInput]) -> None:
        self._stated = stated
        self._built = built
        self._names = list(built)
        self._matrix = np.where(np.eye(len(built)), 1.0, np.nan)  # NaN where none is given

    def position(self, name: str) -> int:
        """The row of an input, which must be one that can be correlated."""
        if name not in self._stated:
            raise InputError(f"'{name}' is not an input.", suggest(name, self._stated))
        if name not in self._built or self._built[name].main is None:
            raise InputError(f"'{name}' has no uncertainty of its own to correlate.", "Give it one, such as 'u'.")
        return self._names.index(name)

    def _set(self, positions: list[int], block: ArrayLike) -> None:
        cells = np.ix_(positions, positions)
        names_one_twice = len(set(positions)) < len(positions)
        known_cells = np.count_nonzero(~np.isnan(self._matrix[cells]))
        if names_one_twice or known_cells > len(positions):  # more than the diagonal
            raise InputError("This pair of inputs already has a correlation.", "Give each pair of two inputs once.")
        self._matrix[cells] = block

    def add_joint(self, names: Sequence[str]) -> None:
        """Estimate the coefficients of inputs whose readings were taken together."""
        positions = [self.position(name) for name in names]
        stated = [self._stated[name] for name in names]
        series = [each.readings.resolve(each.own_unit()).value for each in stated if each.readings and not each.pooled]
        if len(series) < len(names) or len({len(each) for each in series}) != 1:
            raise InputError("Joint inputs need equally many readings each.", "Give one reading of each for every set.")
        self._set(positions, joint_correlation(series, [each.own_unit() for each in stated]))

    def add_pair(self, given: Coefficient) -> None:
        """Take a stated coefficient."""
        positions = [self.position(name) for name in given.between]
        self._set(positions, [[1, given.r], [given.r, 1]])

    def groups(self) -> list[list[str]]:
        """The groups of two or more inputs that are linked, directly or through others."""
        linked = ~np.isnan(self._matrix)
        if np.count_nonzero(linked) == len(linked):
            return []
        from scipy.sparse.csgraph import connected_components  # slow to import, and few models need it

        count, labels = connected_components(linked, directed=False)
        groups = [[self._names[row] for row in np.flatnonzero(labels == label)] for label in range(count)]
        return [group for group in groups if len(group) > 1]

    def correlated(self, group: Sequence[str]) -> dict[str, BuiltInput]:
        """The inputs of one group, with their main parts as members of one ensemble."""
        positions = [self.position(name) for name in group]
        inputs = [self._built[name] for name in group]
        block = np.nan_to_num(self._matrix[np.ix_(positions, positions)])
        members = correlate([each.main for each in inputs if each.main], block)
        return {name: replace(each, main=member) for name, each, member in zip(group, inputs, members, strict=True)}
