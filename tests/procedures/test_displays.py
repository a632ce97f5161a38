"""Every line that a display adds to a budget, and its conventions, against values that are worked out by hand."""

import math
import statistics
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import Scripted, line, procedure, write
from pytest import approx

import harmocal
from harmocal import InputError
from harmocal.files.library import shipped_files
from harmocal.steps.entry.resolution import looks_padded

pytestmark = pytest.mark.usefixtures("no_drafts")
ROOT_12 = math.sqrt(12)
LABORATORY = "format: 1\nid: b\nlaboratory: {name: L}\nlimits: {voltage: 500 V, current: 20 A}\ninstruments:\n"
READ_ANALYSER = """
    instruments: {source: harmonic_source, analyser: analyser}
    uncertainty: {probability: 0.9545}
    steps:
      - apply_harmonics:
          source: source
          frequency: 50 Hz
          CHANNEL: LEVEL
          CHANNEL_harmonics: [{order: 2, ratio: 5 %}, {order: 3, ratio: 10 %}]
          settle: 0 s
        as: applied
      - {read_analyser: {analyser: analyser, applied: =applied, export: found.csv}, as: shown}
      - budget:
          model: {amplitude: shown.amplitude, phase: shown.phase, thd: shown.thd}
    """


def read(rows, display="", phase="basis: sine", thd="", channel="voltage"):
    """The rows of an export, apart by spaces."""
    write("found.csv", "\n".join(["order,amplitude,phase", *rows.split()]))
    analyser = f"{{driver: manual, phase: {{{phase}}}, thd: {{highest_order: 3, {thd}}}, {display}}}"
    on = write("bench.yaml", f"{LABORATORY}  source: {{driver: manual-source}}\n  analyser: {analyser}\n")
    text = READ_ANALYSER.replace("CHANNEL", channel).replace("LEVEL", "230 V" if channel == "voltage" else "5 A")
    return harmocal.run(procedure(text), on, operator=Scripted())


def contribution(run, result, start):
    return line(run.results[result], start)["contribution"]


THRICE = """
    1,230.1,0 2,11.52,30.1 3,23.004,-179.95 THD,11.18,
    1,230.4,0 2,11.50,30.3 3,23.001,179.99 THD,11.22,
    1,230.1,0 2,11.48,30.8 3,23.001,-179.98 THD,11.20,
    """
AMPLITUDES = [[230.1, 230.4, 230.1], [11.52, 11.50, 11.48], [23.004, 23.001, 23.001]]


def of_the_mean(readings):
    return statistics.stdev(readings) / math.sqrt(len(readings))


@pytest.mark.parametrize(("shown", "factor"), [("rms", 1), ("peak", 0.70710678)])
def test_amplitudes(shown, factor):
    run = read(THRICE, f"amplitude: {shown}")
    assert run.results["amplitude"]["value"] == approx(factor * np.array([230.2, 11.5, 23.002]))
    assert contribution(run, "amplitude", "Resolution") == approx(factor * np.array([0.1, 0.01, 0.001]) / ROOT_12)
    assert contribution(run, "amplitude", "Repeat") == approx([factor * of_the_mean(each) for each in AMPLITUDES])
    rows = [(row["distribution"], row["dof"]) for row in run.results["amplitude"]["budget"]]
    assert rows == [("rectangular", None), ("t", 2)]
    assert run.data["warnings"] == []


def test_harmonics_in_percent_take_the_fundamental_s_uncertainty_too():
    run = read(THRICE, "amplitude: percent")
    ratios = np.array([1, 0.115, 0.23002])
    assert run.results["amplitude"]["value"] == approx(230.2 * ratios)
    assert contribution(run, "amplitude", "Resolution of the fund") == approx(ratios * 0.1 / ROOT_12)
    assert contribution(run, "amplitude", "Repeatability of the fund") == approx(ratios * 0.1)
    assert contribution(run, "amplitude", "Resolution of the amp") == approx(
        np.array([0, 1e-4, 1e-5]) * 230.2 / ROOT_12
    )
    scatter = [0, *(2.302 * of_the_mean(each) for each in AMPLITUDES[1:])]
    assert contribution(run, "amplitude", "Repeatability of the amp") == approx(scatter)


def test_phases_across_the_seam():
    run = read(THRICE)
    assert run.results["phase"]["value"] == approx([30.4, -179.98])
    assert contribution(run, "phase", "Resolution") == approx([0.1 / ROOT_12, 0.01 / ROOT_12])
    assert contribution(run, "phase", "Repeat") == approx(
        [of_the_mean([30.1, 30.3, 30.8]), of_the_mean([0.05, -0.01, 0.02])]
    )


@pytest.mark.parametrize(("unit", "factor"), [("percent", 0.01), ("fraction", 1)])
def test_thd(unit, factor):
    run = read(THRICE, thd=f"unit: {unit}")
    assert run.results["thd"]["value"] == approx(11.2 * factor)
    assert contribution(run, "thd", "Resolution") == approx(0.01 * factor / ROOT_12)
    assert contribution(run, "thd", "Repeat") == approx(0.02 * factor / math.sqrt(3))


@pytest.mark.parametrize("basis", ["sine", "cosine"])
@pytest.mark.parametrize("positive", ["leads", "lags"])
@pytest.mark.parametrize(("reference", "unit"), [("own", "degree"), ("other", "degree"), ("other", "radian")])
def test_phase_conventions_against_an_analyser_made_of_a_fourier_transform(basis, positive, reference, unit):
    angle = 2 * np.pi * np.arange(64) / 64 + 0.4  # its time starts anywhere
    signal = np.sin(angle) + 0.05 * np.sin(2 * angle + math.radians(30)) + 0.1 * np.sin(3 * angle - math.radians(110))
    shown = np.angle(np.fft.rfft(signal)[1:4] * (1j if basis == "sine" else 1))
    if reference == "own":
        shown -= np.arange(1, 4) * shown[0]
    shown *= (1 if positive == "leads" else -1) * (180 / np.pi if unit == "degree" else 1)
    rows = " ".join(f"{order},1.0,{phase:.4f}" for order, phase in enumerate(shown, 1))
    run = read(f"{rows} THD,1,", phase=f"basis: {basis}, positive: {positive}, reference: {reference}, unit: {unit}")
    assert run.results["phase"]["value"] == approx([30, -110], abs=0.02)
    step = 1e-4 if unit == "degree" else math.degrees(1e-4)
    weights = np.hypot(1, [2, 3]) if reference == "other" else np.ones(2)
    assert run.results["phase"]["u"] == approx(weights * step / ROOT_12)


PADDED = (
    "1,+2.30100000E+02,0 2,+1.15000000E+01,+3.00000000E+01 3,+2.30000000E+01,+0.00000000E+00 THD,+1.00000000E+01, " * 2
)


def test_padding_is_noticed_for_each_quantity_whose_resolution_is_not_stated():
    warnings = read(PADDED, "resolution: {voltage: 0.1 V}").data["warnings"]
    assert [text.split()[1] for text in warnings if "padded" in text] == ["phase", "thd"]


def test_a_stated_resolution_replaces_the_digits():
    run = read(PADDED, "resolution: {voltage: 20 mV, current: 1 A, digits: 4, phase: 0.1°, thd: 0.1 %}")
    assert run.results["phase"]["U"] == approx([0.9545 * 0.05] * 2, rel=1e-3)  # 0.048°
    assert run.results["amplitude"]["u"] == approx(np.array([0.1, 0.02, 0.02]) / ROOT_12)
    assert run.results["thd"]["u"] == approx(1e-3 / ROOT_12)
    assert run.data["warnings"] == []


def test_a_stated_resolution_of_currents_in_percent_also_where_zeros_are_trimmed():
    display = "amplitude: percent, resolution: {voltage: 1 V, current: 1 mA, ratio: 0.01 %}"
    run = read("1,5,0 2,5,0 3,10,0 THD,11,", display, channel="current")
    assert contribution(run, "amplitude", "Resolution of the fund")[0] == approx(1e-3 / ROOT_12)
    assert contribution(run, "amplitude", "Resolution of the amp")[1:] == approx([5e-4 / ROOT_12] * 2)


@pytest.mark.parametrize(
    ("readings", "padded"),
    [
        ("+1.00003000E+00", True),
        ("230.100000 0.000000", True),
        ("+0.00000000E+00", True),
        ("230.100006103516", True),
        ("230.00 23.000", False),
        ("+1.00003000E+00 +1.00003012E+00", False),
        ("10.000030", False),
    ],
)
def test_what_looks_padded(readings, padded):
    assert looks_padded(readings.split()) == padded


def indicate(settings, display, *typed):
    on = write("bench.yaml", f"{LABORATORY}  dmm: {{driver: manual, {display}}}\n")
    step = f"{{read: {{instrument: dmm, reading: dc, text: DC, unit: V, count: {len(typed)}, {settings}}}, as: x}}"
    return harmocal.run(procedure(f"instruments: {{dmm: indicator}}\nsteps: [{step}]"), on, operator=Scripted(*typed))


@pytest.mark.parametrize(
    ("settings", "display", "step", "warning"),
    [
        ("digits_shown: true", "", 1e-8, "padded"),
        ("digits_shown: true", "resolution: {readings: {dc: 10 µV}}", 1e-5, None),
        ("", "resolution: {digits: 6}", 1e-5, None),
        ("resolution: 0.1 mV", "resolution: {readings: {dc: 10 µV}}", 1e-4, None),
        ("", "", 0, "all 3 readings are equal and no resolution is stated"),
    ],
)
def test_the_resolution_of_an_indicator(settings, display, step, warning):
    run = indicate(settings, display, *["+1.00003000E+00"] * 3)
    assert run.results["x"]["u"] == approx(step / ROOT_12)
    assert [warning in text for text in run.data["warnings"]] == ([True] if warning else [])


def test_a_resolution_in_another_unit_is_refused():
    with pytest.raises(InputError, match="resolution of 'dc' does not suit this step"):
        indicate("", "resolution: {readings: {dc: 1 mA}}", "1")


def test_the_current_mixture_has_a_crest_factor_of_3():
    shipped = yaml.safe_load(Path(shipped_files("procedure")["harmonic-analyser"]).read_text(encoding="utf-8"))
    (points,) = [step["test_points"]["points"] for step in shipped["steps"] if "test_points" in step]
    (mixture,) = [point for point in points if point["name"] == "Current mixture"]
    angle = np.linspace(0, 2 * np.pi, 3600, endpoint=False)
    signal = np.sin(angle)
    for each in mixture["harmonics"]:
        phase = math.radians(float(each.get("phase", "0").rstrip("°")))
        signal += float(each["ratio"].rstrip("%")) / 100 * np.sin(each["order"] * angle + phase)
    assert np.abs(signal).max() / signal.std() == approx(3, abs=0.005)


def test_whatever_rests_on_a_lone_reading_is_marked_as_measured():
    text = """
        steps:
          - {enter: {text: Reading, unit: V}, as: shown}
          - let: {twice: "=[shown, 2 * shown]"}
          - budget: {model: {error: mean(twice) - 1 V, ratio: shown / 1 V, nominal: 1 V}}
        """
    results = harmocal.run(procedure(text), operator=Scripted("1")).results
    assert {name for name, each in results.items() if each.get("from_reading")} == {"shown", "error", "ratio"}
