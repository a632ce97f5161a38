"""The revisions of the methods by which results are computed.

A better method may change many results that were not wrong. A record therefore states the revisions that it used, and
its replay uses the same.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass

from harmocal.errors import InputError


@dataclass(frozen=True, kw_only=True)
class MethodRevisions:
    """Each field's default is today's revision."""

    ties: int = 2
    """In 1, a tie at a limit or in a formula was a fixed fraction of the value. In 2 it is the value's round-off."""
    coverage: int = 2
    """2: `auto` always convolves, and takes a curved model's second-order terms. 1: it chose between Student's t and
    convolution at a threshold."""
    cmc: int = 2
    """In 1, only U was raised to a CMC, and a scope that ends at zero had no margin there. In 2, u and k follow U."""
    reference_uncertainty: int = 2
    """In 1, `compare_analyser` gave the reference's values as exact."""
    higher_orders: int = 2
    """How a fit allows for the orders above its own. Revision 1 let them pull the frequency, took their power from the
    residual's alone, and left some of their aliasing out of the budget."""
    true_rms: int = 2
    """The scaling to a thermal converter's rms. Revision 1 scaled the leading channel alone."""
    units: int = 2
    """In 1, a speed in rpm or rad/s went into Hz with no 2π, a computed angle was taken for a number of degrees by a
    setting, and a relative drift ignored the value's sign."""

    @staticmethod
    def recorded(stated: Mapping[str, int]) -> MethodRevisions:
        """As a record states them. One that it does not name was at revision 1."""
        today = asdict(MethodRevisions())
        for name, revision in stated.items():
            if revision not in range(1, today.get(name, 1) + 1):
                cause = f"The record uses revision {revision} of the method '{name}', which this version lacks."
                raise InputError(cause, "Upgrade harmocal.")
        return MethodRevisions(**{name: stated.get(name, 1) for name in today})


TODAY = MethodRevisions()
_OF_FORMULAS = ContextVar("revisions of formulas", default=TODAY)


def of_formulas() -> MethodRevisions:
    """The revisions by which formulas are being evaluated. A replay must take each branch that its run took."""
    return _OF_FORMULAS.get()


@contextmanager
def formulas_by(revisions: MethodRevisions) -> Iterator[None]:
    """Evaluate every formula inside by these revisions."""
    token = _OF_FORMULAS.set(revisions)
    try:
        yield
    finally:
        _OF_FORMULAS.reset(token)
