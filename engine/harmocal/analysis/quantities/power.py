"""Power from the spectra of a voltage and a current: each order's, and the single-phase totals of IEEE 1459."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Annotated

from harmocal.analysis.quantities.spectrum import Spectrum, magnitude
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.quantity import Quantity, concatenate, quantity
from harmocal.uncertainty.units import AMPERE, ONE, VOLT, WATT

VAR = replace(WATT, symbol="var")
VOLT_AMPERE = replace(WATT, symbol="VA")


@dataclass(frozen=True, eq=False, kw_only=True)
class Power:
    """Over DC and the fitted orders. Reactive power is positive for a lagging current."""

    voltage: Annotated[Quantity, VOLT]
    current: Annotated[Quantity, AMPERE]
    active: Annotated[Quantity, WATT]
    fundamental_active: Annotated[Quantity, WATT]
    harmonic_active: Annotated[Quantity, WATT]
    fundamental_reactive: Annotated[Quantity, VAR]
    apparent: Annotated[Quantity, VOLT_AMPERE]
    fundamental_apparent: Annotated[Quantity, VOLT_AMPERE]
    nonfundamental_apparent: Annotated[Quantity, VOLT_AMPERE]
    harmonic_apparent: Annotated[Quantity, VOLT_AMPERE]
    current_distortion: Annotated[Quantity, VAR]
    voltage_distortion: Annotated[Quantity, VAR]
    harmonic_distortion: Annotated[Quantity, VAR]
    nonactive: Annotated[Quantity, VAR]
    power_factor: Annotated[Quantity, ONE]
    fundamental_power_factor: Annotated[Quantity, ONE]
    active_by_order: Annotated[Quantity, WATT]
    reactive_by_order: Annotated[Quantity, VAR]


def has_dc(voltage: Spectrum, current: Spectrum) -> bool:
    """Whether both DC components are known. A transducer's table may have no row for DC."""
    return not math.isnan(float(voltage.dc) + float(current.dc))


def _nonactive(voltage: Quantity, current: Quantity) -> Quantity:
    """√(S² − P²), from the part of the current that is not in proportion to the voltage.

    The difference of squares would have no finite slope at a power factor of 1.
    """
    if not voltage.value.any():
        return quantity(0.0, VAR)
    conductance = fn.total(voltage * current) / fn.total(voltage**2)
    return (fn.norm(voltage) * magnitude(current - conductance * voltage, "nonactive power")).to(VAR)


def power_of(voltage: Spectrum, current: Spectrum) -> Power:
    """From two channels that were sampled together."""
    dc = has_dc(voltage, current)

    def components(spectrum: Spectrum, first: int) -> Quantity:
        level = spectrum.dc if dc else quantity(0.0, spectrum.amplitude.unit)
        return concatenate([level, spectrum.in_phase[first:], spectrum.quadrature[first:]])

    v = components(voltage, 0)
    i = components(current, 0)
    # All but the fundamental.
    v_rest = components(voltage, 1)
    i_rest = components(current, 1)
    active = voltage.in_phase * current.in_phase + voltage.quadrature * current.quadrature
    reactive = (voltage.quadrature * current.in_phase - voltage.in_phase * current.quadrature).to(VAR)
    # Where both are within their noise, the product of the two noises is all there is, and has no slope.
    second_order = math.sqrt(2) * voltage.noise * current.noise
    active += uncertain("Product of the noises, active", 0, second_order, WATT)
    reactive += uncertain("Product of the noises, reactive", 0, second_order, VAR)
    v_1 = voltage.amplitude[0]
    i_1 = current.amplitude[0]
    v_h = magnitude(v_rest, "harmonic voltage")
    i_h = magnitude(i_rest, "harmonic current")
    total = fn.total(v * i)
    apparent = fn.norm(v) * fn.norm(i)
    return Power(
        voltage=fn.norm(v),
        current=fn.norm(i),
        active=total,
        fundamental_active=active[0],
        harmonic_active=fn.total(v_rest * i_rest),
        fundamental_reactive=reactive[0],
        apparent=apparent.to(VOLT_AMPERE),
        fundamental_apparent=(v_1 * i_1).to(VOLT_AMPERE),
        nonfundamental_apparent=fn.norm(concatenate([v_1 * i_h, v_h * i_1, v_h * i_h])).to(VOLT_AMPERE),
        harmonic_apparent=(v_h * i_h).to(VOLT_AMPERE),
        current_distortion=(v_1 * i_h).to(VAR),
        voltage_distortion=(v_h * i_1).to(VAR),
        harmonic_distortion=_nonactive(v_rest, i_rest),
        nonactive=_nonactive(v, i),
        power_factor=total / apparent,
        fundamental_power_factor=active[0] / (v_1 * i_1),
        active_by_order=active,
        reactive_by_order=reactive,
    )
