"""The mean of repeated measurements."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity


def mean_of_repeats(values: Sequence[Quantity]) -> Quantity:
    """What the measurements share stays, and their own noise averages.

    Scatter between them that their own uncertainties do not explain becomes a further input.
    """
    count = len(values)
    first = values[0]
    if count == 1:
        return first
    offsets = [fn.wrap(each - first) if first.unit.angle else each - first for each in values]
    centre = sum(offsets[1:], offsets[0]) / count
    residuals = [each - centre for each in offsets]
    excess = sum(each.value**2 - standard_uncertainty(each) ** 2 for each in residuals) / (count * (count - 1))
    spread = np.sqrt(np.maximum(np.nan_to_num(excess), 0))
    mean = first + centre + uncertain("Repeatability", 0, spread, first.unit, dof=count - 1)
    return fn.wrap(mean) if first.unit.angle else mean


def mean_spectrum(spectra: Sequence[Spectrum]) -> Spectrum:
    """The mean of each channel, over repeated measurements of the same channels."""
    first = spectra[0]
    names = [field.name for field in fields(first) if isinstance(getattr(first, field.name), Quantity)]
    means: dict[str, Any] = {name: mean_of_repeats([getattr(each, name) for each in spectra]) for name in names}
    present = np.all([each.present for each in spectra], axis=0)
    # Amplitudes within the noise do not average towards zero, so their bound does not shrink.
    noise = np.mean([each.noise for each in spectra], axis=0) / np.where(present, math.sqrt(len(spectra)), 1)
    followers = {name: mean_spectrum([each.followers[name] for each in spectra]) for name in first.followers}
    return replace(first, present=present, noise=noise, followers=followers, **means)
