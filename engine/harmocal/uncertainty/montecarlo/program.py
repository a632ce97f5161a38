"""Computing quantities again from trials of their inputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.graph import Expression, Input, Operand
from harmocal.uncertainty.montecarlo.drawing import InputSampler
from harmocal.uncertainty.quantity import Quantity

_VALUES_A_CHUNK = 500_000
"""Trials are computed in chunks whose widest array has about this many values: 4 MB."""
_FEWEST_TRIALS_A_CHUNK = 64
_LAST_DIGIT = float(np.finfo(np.float64).eps)


def _in_order(outputs: Sequence[Operand]) -> tuple[list[Input], list[Expression]]:
    """The inputs as they are first met, and the expressions with each one after its operands.

    It keeps a stack of its own, since a long sum is deeper than Python's.
    """
    inputs: list[Input] = []
    steps: list[Expression] = []
    seen: set[Input | Expression] = set()
    stack = [(node, False) for node in reversed(outputs)]
    while stack:
        node, operands_done = stack.pop()
        if isinstance(node, Expression) and operands_done:
            steps.append(node)
        elif isinstance(node, Input | Expression) and node not in seen:
            seen.add(node)
            if isinstance(node, Input):
                inputs.append(node)
            else:
                stack.append((node, True))
                stack.extend((operand, False) for operand in reversed(node.operands))
    return inputs, steps


def _trials_of(operand: Operand, known: dict[Input | Expression, Array]) -> Array:
    return operand if isinstance(operand, np.ndarray) else known[operand]


def _jittered(trials: Array, jitter: np.random.Generator | None) -> Array:
    if jitter is None:
        return trials
    return np.asarray(trials * (1 + _LAST_DIGIT * jitter.choice([-1, 1], np.shape(trials))))


class Program:
    """The expressions behind some quantities, in an order in which they can be evaluated."""

    def __init__(self, measurands: Sequence[Quantity]) -> None:
        self._outputs = [each.operand for each in measurands]
        self._sizes = [each.value.size for each in measurands]
        self.inputs, self._steps = _in_order(self._outputs)
        used = [*self._outputs, *(operand for step in self._steps for operand in step.operands)]
        self._uses = Counter(node for node in used if not isinstance(node, np.ndarray))
        widths = [1, *(step.width for step in self._steps), *(source.size or 1 for source in self.inputs)]
        self._widest = max(*widths, sum(self._sizes))
        self.work = sum(widths)
        """The number of values that are computed for one trial."""

    @cached_property
    def _sampler(self) -> InputSampler:
        return InputSampler(self.inputs)

    def _outputs_from(self, values: Mapping[Input, Array], jitter: np.random.Generator | None = None) -> list[Array]:
        """The trials of each output. Other arrays are freed after their last use."""
        known: dict[Input | Expression, Array] = {source: _jittered(each, jitter) for source, each in values.items()}
        del values  # or the inputs' trials would outlive their last use
        uses_left = self._uses.copy()
        with np.errstate(all="ignore"):  # trials outside the model's domain are counted by the tally
            for step in self._steps:
                known[step] = _jittered(step.function(*(_trials_of(each, known) for each in step.operands)), jitter)
                for operand in step.operands:
                    if isinstance(operand, np.ndarray):
                        continue
                    uses_left[operand] -= 1
                    if not uses_left[operand]:
                        del known[operand]
        return [_trials_of(output, known) for output in self._outputs]

    def compute(self, values: Mapping[Input, Array], count: int, jitter: np.random.Generator | None = None) -> Array:
        """A row for each value, from `count` given trials of each input.

        `jitter` changes the last digit of every number on the way, which shows what rounding can do to the result.
        """
        outputs = zip(self._outputs_from(values, jitter), self._sizes, strict=True)
        return np.vstack([np.broadcast_to(trials, (size, count)) for trials, size in outputs])

    def run(self, random: np.random.Generator, count: int) -> Array:
        """A row of trials for each value."""
        result = np.empty((sum(self._sizes), count))
        chunk = max(min(count, _VALUES_A_CHUNK // self._widest), _FEWEST_TRIALS_A_CHUNK)
        for start in range(0, count, chunk):
            outputs = self._outputs_from(self._sampler.draw(random, min(chunk, count - start)))
            row = 0
            for trials, size in zip(outputs, self._sizes, strict=True):
                result[row : row + size, start : start + chunk] = trials
                row += size
        return result
