"""Named channels with three meters on the simulated bench, and stimuli as components by frequency."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path
from textwrap import indent

import numpy as np
import pytest
from helpers import ROOT, bench, line, pages, procedure
from pytest import approx

import harmocal
from harmocal import InputError
from harmocal.extend import Component, HarmonicSource, Output, Stimulus, unit
from harmocal.instruments.registry import drivers
from harmocal.records.run import RunRecord
from harmocal.runs.replaying import replay

THIRD = ("  source:\n", "  third: {<<: *meter, address: 'GPIB0::24::INSTR', serial: SIM0000024}\n  source:\n")
ROLES = """
instruments:
  meter: sampling_voltmeter
  follower: sampling_voltmeter
  third: sampling_voltmeter
  generator: arbitrary_source
  source: harmonic_source
  shunt: shunt
steps:
"""
CALIBRATING = """
  - apply_waveform: {source: generator, waveform: parabolic, frequency: 50 Hz, amplitude: 2 V}
  - count_frequency:
      meter: meter
      range: 10 V
      followers: [{meter: follower}, {meter: third, range: 10 V}]
      parallel: true
    as: parallel
  - {select_parameters: {count: =parallel, harmonics: 3, aperture: 500 µs, time_limit: 6 s}, as: short}
  - {phase_delay_calibration: {plan: =short}, as: meters}
  - switch_off: generator
"""
FITTING = """
  - {select_parameters: {count: =count, harmonics: 3, aperture: 500 µs, time_limit: 6 s}, as: plan}
  - {sample: {meter: meter, plan: =plan, measurements: 2}, as: bursts}
  - {fit_harmonics: {samples: =bursts, calibration: =meters}, as: spectrum}
"""
POWER = f"""
  - apply_harmonics:
      source: source
      frequency: 50 Hz
      voltage: 6 V
      voltage_harmonics: [{{order: 3, ratio: 5 %}}]
      current: 5 A
      current_phase: -60°
      shunt: shunt
  - count_frequency: {{meter: meter, followers: [{{meter: follower, through: shunt}}, {{meter: third, output: 1}}]}}
    as: count
{FITTING}
  - {{power: {{spectrum: =spectrum, voltage: U2}}, as: power}}
  - budget:
      model:
        impedance: spectrum.channels.U2.amplitude[0] / spectrum.channels.I1.amplitude[0]
        quotient: spectrum.channels.U2.rms / spectrum.channels.U1.rms
        same: spectrum.second.rms - spectrum.channels.I1.rms
        between: spectrum.channels.I1.relative_phase[0] - spectrum.channels.U2.relative_phase[0]
        third_delay: meters.followers.third.delay
"""


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three")
    steps = procedure(ROLES + CALIBRATING + POWER, folder / "three.yaml")
    return harmocal.run(steps, bench("{}", THIRD, name=folder / "bench.yaml"), seed=3, out=folder / "run")


def holds(result, truth, index=None):
    value, expanded = (result[key] if index is None else result[key][index] for key in ("value", "U"))
    return abs(value - truth) < 1.5 * expanded


def test_three_meters_measure_two_voltages_and_a_current(three):
    results = three.results
    assert [results[name]["channel"] for name in ("rms", "rms_2", "rms_3")] == ["U1", "I1", "U2"]
    assert [results[name]["channel"] for name in ("phase_shift", "phase_shift_3", "voltage")] == ["I1", "U2", "U2"]
    assert [results[name]["unit"] for name in ("amplitude", "amplitude_2", "amplitude_3")] == ["V", "A", "V"]
    assert holds(results["amplitude_3"], 6, 0) and holds(results["ratio_3"], 0.05, 2)
    assert holds(results["amplitude_2"], 5, 0)
    assert holds(results["phase_shift"], -60, 0) and holds(results["between"], -60)
    assert holds(results["fundamental_active"], 15) and holds(results["impedance"], 1.2)
    assert (results["same"]["value"], results["same"]["u"]) == (0, 0)

    # The third meter is on the leader's signal, and only its own calibration can make the two agree.
    assert holds(results["phase_shift_3"], 0, 0) and holds(results["quotient"], 1)
    uncalibrated = 360 * 50 * abs(results["delay_3"]["value"])
    assert results["phase_shift_3"]["U"][0] < uncalibrated / 5
    assert abs(results["delay_3"]["value"] - results["delay"]["value"]) > 5 * results["delay_3"]["U"]
    assert results["third_delay"]["value"] == results["delay_3"]["value"]
    assert line(results["amplitude_3"], "DC gain (third)")["share"][0] < 1e-12

    fit = next(step for step in three.data["steps"] if step["kind"] == "fit_harmonics")
    assert all(three.results[name]["channel"] for name in fit["results"].values())
    printed = " ".join(pages(three.certificate))
    assert "U1 (1), I1 (2), U2 (3)" in printed
    assert "Phase of channel 3 against channel 1" in printed
    assert harmocal.verify(three.folder).ok


def reusing(three, count, followers="[follower, third]"):
    (stored,) = three.folder.glob("phase-delay-*.json")
    Path("stored.json").write_bytes(stored.read_bytes())
    steps = f"""
  - {{load_phase_calibration: {{file: stored.json, meter: meter, followers: {followers}}}, as: meters}}
  - apply_waveform: {{source: generator, waveform: parabolic, frequency: 50 Hz, amplitude: 2 V, shift: 25°}}
  - {{count_frequency: {count}, as: count}}
"""
    return harmocal.run(procedure(ROLES + steps + FITTING), bench("{}", THIRD), seed=3)


def test_a_stored_calibration_serves_its_followers_in_another_order_and_under_other_names(three, no_drafts):
    followers = "[{meter: third, range: 10 V, channel: U1}, {meter: follower, output: 1, channel: check}]"
    results = reusing(three, f"{{meter: meter, range: 10 V, followers: {followers}}}").results
    assert [results[name]["channel"] for name in ("rms", "rms_2", "rms_3")] == ["U2", "U1", "check"]
    assert holds(results["phase_shift"], 25, 0) and holds(results["phase_shift_3"], 0, 0)
    assert results["delay_3"]["value"] == approx(three.results["delay_3"]["value"])
    assert len(json.loads(Path("stored.json").read_bytes())["further"]) == 1


def test_a_stored_calibration_is_refused_for_other_meters_or_ranges(three, no_drafts):
    with pytest.raises(InputError, match="of other meters"):
        reusing(three, "{meter: meter}", followers="[third, follower]")
    with pytest.raises(InputError, match="holds for the ranges 10 V and 10 V, and this measurement uses 10 V and 1 V"):
        reusing(three, "{meter: meter, range: 10 V, follower: third}")


def test_power_must_be_told_which_of_several_voltages(three):

    record = RunRecord(three.folder)
    for setting, words in ((b"", "several voltages: U1, U2"), (b", voltage: I1", "'I1' is no channel with a voltage")):
        library = record.library()
        key, source = next((key, each) for key, each in library.used.items() if key.startswith("procedure"))
        library.used[key] = replace(source, content=source.content.replace(b", voltage: U2", setting))
        with pytest.raises(InputError, match=words):
            replay(record, library)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            "followers: [{meter: folower}]",
            "'folower' is not among the procedure's instruments. Did you mean 'follower'",
        ),
        ("followers: [{meter: third, through: source}]", "A transducer is needed here"),
        ("followers: [{meter: third}, {meter: third}]", "Two channels have the meter 'third'"),
        ("channel: A, followers: [{meter: third, channel: A}]", "Two channels have the name 'A'"),
        ("through: shunt, followers: [{meter: third, through: shunt}]", "Two channels have the transducer 'shunt'"),
        ("channel: L 1", "cannot be a channel's name"),
        ("follower: follower, followers: [{meter: third}]", "List every follower under 'followers'"),
    ],
)
def test_mistakes_in_the_channels_are_found_with_no_bench(settings, words):
    (mistake,) = harmocal.check(procedure(f"{ROLES}  - count_frequency: {{meter: meter, {settings}}}"))
    assert words in str(mistake)
    assert mistake.place == "trial.yaml:12"


def test_the_manuals_channels():
    steps = re.search(r"# channels\n(.*?)```", (ROOT / "docs" / "instruments.md").read_text(encoding="utf-8"), re.S)[1]
    assert harmocal.check(procedure(ROLES + indent(steps, "  ")), bench("{}", THIRD)) == []


def voltage(*further, shift=0.0):
    return Output(unit=unit("V"), frequency=50, fundamental=5, shift=shift, further=further)


FIFTH = Component(frequency=250, rms=0.5, phase=1.0)
SIDEBANDS = (Component(frequency=41.2, rms=0.2), Component(frequency=58.8, rms=0.2))


def test_an_output_with_sidebands_has_the_rms_and_the_peak_of_its_samples():
    output = voltage(FIFTH, *SIDEBANDS)
    assert [each.frequency for each in output.components] == [41.2, 50, 58.8, 250]
    times = np.arange(500_000) / 200e3  # whole periods of every component
    volts = sum(math.sqrt(2) * c.rms * np.sin(2 * math.pi * c.frequency * times + c.phase) for c in output.components)
    assert output.rms == approx(volts.std(), rel=1e-9)
    assert 0.99 * output.peak < np.abs(volts).max() <= output.peak
    assert "41.2 Hz: 4 % at 0°" in str(Stimulus({"U1": output}))


def test_the_view_by_orders_shows_harmonics_in_full():
    current = Output(unit=unit("A"), frequency=50, fundamental=2, shift=-0.5)
    stimulus = Stimulus({"I1": current, "U1": voltage(FIFTH)})
    assert stimulus.frequency == 50
    assert stimulus.mixtures == [stimulus.voltage, stimulus.current]
    assert stimulus.voltage.components == ((1, 5, 0), (5, 0.5, 1.0))
    assert stimulus.current.components == ((1, 2, -0.5),)


@pytest.mark.parametrize(
    ("stimulus", "words"),
    [
        (Stimulus({"U1": voltage(*SIDEBANDS)}), "41.2 Hz is no harmonic of 50 Hz"),
        (Stimulus({"U1": voltage(), "U2": voltage(shift=-2.1)}), "has the outputs U1, U2"),
    ],
)
def test_no_source_that_is_set_by_orders_drops_a_part_of_a_stimulus(stimulus, words):
    for part in ("voltage", "current", "mixtures"):
        with pytest.raises(InputError, match=words):
            getattr(stimulus, part)
    sources = [each for each in drivers().values() if issubclass(each, HarmonicSource)]
    assert len(sources) >= 4
    for source in (*sources, HarmonicSource):
        with pytest.raises(InputError, match=words):
            source.vet(stimulus)


def test_a_frequency_is_in_an_output_once():
    with pytest.raises(InputError, match="two components at 50 Hz"):
        voltage(Component(frequency=50, rms=1))
