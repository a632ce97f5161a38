"""From a transducer's certificate to its correction, against values derived from the circuit."""

import math
from datetime import date

import numpy as np
import pytest
from budget_lines import assert_budget, assert_line, normal, rectangular
from pytest import approx

from harmocal.analysis.corrections.signal_path import UNCORRECTED, Correction
from harmocal.errors import InputError
from harmocal.instruments.transducers import DividerConfig, ShuntConfig
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.propagation import correlation, standard_uncertainty
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import AMPERE, HERTZ, OHM, VOLT

NO_LOAD = 1e30


def point(frequency, ratio=100, u_ratio=1e-12, phase=0, u_phase=0):
    phases = {"phase": f"{phase} µrad", "u_phase": f"{u_phase} µrad"}
    return {"frequency": frequency, "ratio": ratio, "u_ratio": u_ratio, **phases}


def correction(kind, points, hertz, meter_resistance=NO_LOAD, meter=UNCORRECTED, **keys):
    keys = {"driver": "x", "points": points, "rating": 10, "k": 2, "correlation": 0.5} | keys
    config = kind.read(keys, "bench")
    transducer = config.transducer("x", config.calibration_data("x", date.today()))
    return transducer.ahead_of(meter, quantity(np.array(hertz, float), HERTZ), quantity(meter_resistance, OHM))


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


def test_every_line_of_a_dividers_budget():
    """Each is what the circuit's correction gains when that figure is moved. At 15 kHz the load costs 0.2 rad."""

    def circuit(ratio=0, phase=0, capacitance=0, resistance=0):
        admittance = 1 / (1e6 + resistance) + 2j * math.pi * 15e3 * (200e-12 + capacitance)
        return (100.75 + ratio) * np.exp(-1j * (-7500e-6 + phase)) * (1 + 10e3 * admittance)

    def change(part, **moved):
        higher = circuit(**{figure: by / 100 for figure, by in moved.items()})
        lower = circuit(**{figure: -by / 100 for figure, by in moved.items()})
        return (part(higher) - part(lower)) * 50

    # The rows lie on parabolas, and 15 kHz is half way from the second to the third.
    points = [point(0), point(10e3, 100.3, 40e-6, -3000, 100), point(20e3, 101.2, 80e-6, -12_000, 300)]
    u_ratios = np.array([100.3 * 20e-6, 101.2 * 40e-6]) / 2
    u_phases = np.array([50e-6, 150e-6]) / 2
    found = divider(
        points,
        [15e3],
        10e3,
        correlation=0.36,
        meter_resistance=uncertain("Meter", 1e6, 1e4, OHM),
        load_capacitance={"value": "200 pF", "u": "10 pF", "dof": 8},
    )
    assert found.gain.value * np.exp(1j * found.phase.value) == approx([circuit()], rel=1e-12)

    def loading(part):
        return {
            "Load capacitance (x)": normal(change(part, capacitance=10e-12), dof=8),
            "Meter": normal(change(part, resistance=1e4)),
        }

    of_the_ratio = {
        "Ratio (x), common": normal(change(abs, ratio=0.6 * u_ratios.sum())),
        "Ratio (x), at each frequency": normal(change(abs, ratio=0.8 * math.hypot(*u_ratios))),
        "Interpolation of the ratio (x)": rectangular(change(abs, ratio=0.3e-8 * 5e3**2)),
    }
    of_the_phase = {
        "Phase (x), common": normal(change(np.angle, phase=0.6 * u_phases.sum())),
        "Phase (x), at each frequency": normal(0.8 * math.hypot(*u_phases)),
        "Interpolation of the phase (x)": rectangular(change(np.angle, phase=3e-11 * 5e3**2)),
    }
    assert_budget(found.gain, of_the_ratio | loading(abs))
    assert_budget(found.phase, of_the_phase | loading(np.angle))


def test_a_shunt_that_is_higher_than_its_certificate_means_less_current():
    points = [point(0, "0.1 Ω", 20e-6), point(5000, "0.125 Ω", 200e-6, phase=300, u_phase=80)]
    found = correction(ShuntConfig, points, [5000], correlation=1, load_capacitance={"value": "1 nF", "u": "0.1 nF"})
    lag = 2 * math.pi * 5000 * 0.1 * 1e-9
    assert found.gain.value == approx([8])
    assert found.gain.unit.dimension == (AMPERE / VOLT).dimension
    assert found.phase.value == approx([lag - 300e-6])
    assert_line(found.gain, "Ratio (x), common", normal(-8 * 100e-6))
    assert_budget(found.phase, {"Phase (x), common": normal(-40e-6), "Load capacitance (x)": normal(lag / 10)})
    assert_budget(found.dc_gain, {"Ratio (x), common": normal(-10 * 10e-6)})


@pytest.mark.parametrize("rows", [(100, 100, 101, 105, 106), (106, 105, 101, 100, 100), (100, 104, 105, 105, 110)])
def test_each_segment_is_bounded_by_the_more_curved_of_the_parabolas_through_it(rows):
    known = np.array([1000, 2000, 4000, 5000, 8000])
    wanted = known[:-1] + np.diff(known) / 4
    chords = np.interp(wanted, known, rows)
    parabolas = [np.polyfit(known[first : first + 3], rows[first : first + 3], 2) for first in range(3)]
    through = [parabolas[:1], parabolas[:2], parabolas[1:], parabolas[2:]]
    missed = [
        max(abs(np.polyval(parabola, hertz) - chord) for parabola in near)
        for near, hertz, chord in zip(through, wanted, chords, strict=True)
    ]
    found = divider([point(int(hertz), ratio) for hertz, ratio in zip(known, rows, strict=True)], wanted)
    assert found.gain.value == approx(chords, rel=1e-12)
    assert_line(found.gain, "Interpolation of the ratio (x)", rectangular(missed))


def test_just_beyond_the_table_the_end_row_holds_with_the_end_segments_curvature():
    points = [point(f, ratio=100 + 1e-8 * f**2) for f in (1000, 2000, 4000)]
    found = divider(points, [999.5, 4002])
    assert found.gain.value == approx([100.01, 100.16], rel=1e-12)
    assert_line(found.gain, "Interpolation of the ratio (x)", rectangular([1e-8 * 0.5 * 1000.5, 1e-8 * 2002 * 2]))


def test_a_shunt_is_interpolated_in_its_conductance():
    """The rows conduct 10 S − 1e-8·f²."""
    points = [point(f, f"{1 / (10 - 1e-8 * f**2)} Ω") for f in (0, 1000, 3000)]
    found = correction(ShuntConfig, points, [2000])
    assert found.gain.value == approx([9.95])
    assert_line(found.gain, "Interpolation of the ratio (x)", rectangular(0.01))


def test_a_transducer_adds_to_the_meters_correction():
    meter = Correction(gain=quantity(1.5), phase=quantity(0.25), dc_gain=quantity(1.25), offset=quantity(2e-6, VOLT))
    found = divider([point(0, 80), point(50, 100, phase=-1000)], [50], meter=meter)
    assert found.gain.value == approx([150])
    assert found.phase.value == approx([0.251])
    assert float(found.dc_gain) == approx(100)
    assert found.offset is meter.offset


def test_with_no_row_at_0_hz_the_dc_current_is_undetermined():
    found = correction(ShuntConfig, [point(1, "1 Ω"), point(50, "1 Ω")], [50])
    assert math.isnan(float(found.dc_gain))
    assert found.dc_gain.unit.dimension == (AMPERE / VOLT).dimension


@pytest.mark.parametrize(("hertz", "covered"), [(999, True), (998.9, False), (2000 * 1.001, True), (2002.1, False)])
def test_a_table_serves_to_a_thousandth_beyond_its_ends(hertz, covered):
    points = [point(1000), point(1500), point(2000)]
    band = sorted([1200, 1700, hertz])
    if covered:
        assert divider(points, band).gain.value == approx([100] * 3)
    else:
        with pytest.raises(InputError, match="'x' covers 1 kHz to 2 kHz"):
            divider(points, band)
