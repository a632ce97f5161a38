"""From a transducer's certificate to its correction, against values derived from the circuit."""

import math
from datetime import date

import numpy as np
import pytest
from pytest import approx

from harmocal.analysis.corrections.signal_path import UNCORRECTED
from harmocal.instruments.transducers import DividerConfig, ShuntConfig
from harmocal.uncertainty.propagation import correlation, standard_uncertainty
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import HERTZ, OHM

NO_LOAD = 1e30


def point(frequency, ratio=100, u_ratio=1e-12, phase=0, u_phase=0):
    phases = {"phase": f"{phase} µrad", "u_phase": f"{u_phase} µrad"}
    return {"frequency": frequency, "ratio": ratio, "u_ratio": u_ratio, **phases}


def correction(kind, points, hertz, meter_resistance=NO_LOAD, **keys):
    keys = {"driver": "x", "points": points, "rating": 10, "k": 2, "correlation": 0.5} | keys
    config = kind.read(keys, "bench")
    transducer = config.transducer("x", config.calibration_data("x", date.today()))
    return transducer.ahead_of(UNCORRECTED, quantity(np.array(hertz, float), HERTZ), quantity(meter_resistance, OHM))


def divider(points, hertz, output_resistance=0, **keys):
    return correction(DividerConfig, points, hertz, output_resistance=output_resistance, **keys)


@pytest.mark.parametrize("k", [2, 3])
def test_at_a_row_each_uncertainty_is_the_certificates_over_k(k):
    points = [point(50, u_ratio=6e-6, phase=-10, u_phase=12), point(1000, u_ratio=30e-6, phase=-200, u_phase=60)]
    found = divider(points, [50, 1000], k=k)
    assert found.phase.value == approx([10e-6, 200e-6])
    assert standard_uncertainty(found.phase) == approx([12e-6 / k, 60e-6 / k])
    assert standard_uncertainty(found.gain) == approx([100 * 6e-6 / k, 100 * 30e-6 / k])
    assert correlation([found.phase])[0, 1] == approx(0.5)


def test_the_interpolation_line_is_what_a_chord_misses_of_a_parabola():
    """Between rows at a and b, a chord of c·f² is off by c·(f − a)·(b − f). That is a rectangular limit."""
    points = [point(f, ratio=100 + 1e-8 * f**2, phase=-2e-4 * f**2) for f in (0, 1000, 3000)]
    found = divider(points, [250, 1000, 2000])
    missed = np.array([250 * 750, 0, 1000 * 1000])
    assert standard_uncertainty(found.gain) == approx(1e-8 * missed / math.sqrt(3), abs=1e-10)
    assert standard_uncertainty(found.phase) == approx(2e-10 * missed / math.sqrt(3), abs=1e-12)


def test_a_meter_loads_a_divider_as_the_circuit_says():
    """The meter's 10 MΩ and 200 pF, behind 1 kΩ, see Z/(R + Z) of the output."""
    hertz = np.array([50, 5000])
    load = {"value": "200 pF", "u": "1 pF"}
    found = divider([point(0), point(5000)], hertz, 1e3, meter_resistance=10e6, load_capacitance=load)
    impedance = 1 / (1 / 10e6 + 2j * np.pi * hertz * 200e-12)
    seen = impedance / (1e3 + impedance)
    assert found.gain.value == approx(100 / np.abs(seen), rel=1e-12)
    assert found.phase.value == approx(-np.angle(seen), rel=1e-9)
    assert float(found.dc_gain) == approx(100.01, rel=1e-12)


def test_a_meter_takes_its_share_of_a_shunts_current():
    """1 kΩ beside 10 MΩ conduct 1.0001 mS."""
    found = correction(ShuntConfig, [point(0, "1 kΩ"), point(50, "1 kΩ")], [50], meter_resistance=10e6)
    assert float(found.dc_gain) == approx(1.0001e-3, rel=1e-12)
    assert found.gain.value == approx([1.0001e-3], rel=1e-8)
