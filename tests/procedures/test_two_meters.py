"""Phase with two meters, transducers, power and the phase meter, on the simulated bench."""

import json
import math
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from helpers import bench, figures, line, pages, procedure
from pytest import approx

import harmocal
from harmocal import InputError, RunError
from harmocal.files.library import Library
from harmocal.laboratory.bench import read_bench
from harmocal.runs.simulated import server_for
from harmocal.uncertainty.propagation import correlation, standard_uncertainty
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import HERTZ, OHM

QUICK = {"harmonics": 3}


@pytest.fixture(scope="module")
def shifted(tmp_path_factory):
    return harmocal.run(
        "phase-shift", "simulated", parameters={"shift": "100°"}, seed=4, out=tmp_path_factory.mktemp("shift")
    )


def test_a_set_shift_comes_back_within_its_uncertainty(shifted):
    shift = shifted.results["phase_shift"]
    assert (shift["unit"], len(shift["value"])) == ("°", 13)
    assert shift["value"][0] == approx(100, abs=shift["U"][0])
    assert math.radians(shift["u"][0]) <= 0.5e-6
    errors = (figures(shift) - 100 * np.arange(1, 14) + 180) % 360 - 180
    assert (np.abs(errors) < 2 * figures(shift, "U")).all()
    assert "Phase of channel 2 against channel 1" in " ".join(pages(shifted.certificate))


def test_the_calibration_recovers_the_hidden_delay(shifted):
    with server_for(read_bench("simulated", Library(), date.today()), date.today(), 4) as server:
        first, second = (server.world.devices[name].front for name in ("meter", "follower"))
    aperture = shifted.data["plan"]["aperture"]
    widths = [aperture * each.aperture_scale / each.crystal + each.aperture_error for each in (first, second)]
    hidden = second.external_lag - (second.ranges[10].pole - first.ranges[10].pole) + (widths[1] - widths[0]) / 2
    delay = shifted.results["meters.calibration.delay"]
    assert delay["value"] == approx(hidden, abs=delay["U"])
    assert delay["u"] < 1e-9


def test_the_input_stages_cancel_and_the_second_meters_gain_is_the_firsts(shifted):
    assert line(shifted.results["phase_shift"], "Input time constant (follower)")["share"][0] < 1e-3
    assert line(shifted.results["amplitude_2"], "DC gain (follower)")["share"][0] < 1e-12
    assert shifted.results["amplitude_2"]["value"][0] == approx(shifted.results["amplitude"]["value"][0], rel=1e-6)


def test_the_classic_design_gives_the_published_uncertainty(no_drafts):
    shift = harmocal.run("phase-shift", "simulated", parameters={"design": "classic"}, seed=1).results["phase_shift"]
    assert math.radians(shift["u"][0]) == approx(2.3e-6, rel=0.15)
    assert shift["value"][0] == approx(60, abs=shift["U"][0])


def stored_in(run):
    (path,) = run.folder.glob("phase-delay-*.json")
    return path


def test_a_stored_calibration_is_reused(shifted, no_drafts):
    again = harmocal.run("phase-shift", "simulated", parameters={"stored": stored_in(shifted), "shift": "-20°"}, seed=4)
    shift = again.results["phase_shift"]
    assert shift["value"][0] == approx(-20, abs=1.5 * shift["U"][0])
    assert shift["u"][0] == approx(shifted.results["phase_shift"]["u"][0], rel=0.25)
    assert not list(again.folder.glob("phase-delay-*"))


@pytest.mark.parametrize(
    ("settings", "change", "words"),
    [
        ({"amplitude": "1 V"}, {}, "holds for the ranges 10 V and 10 V, and this measurement uses 1 V and 1 V"),
        ({"harmonics": 4}, {}, "holds for an aperture of"),
        ({}, {"made": (datetime.now().astimezone() - timedelta(hours=25)).isoformat()}, "too old: 25"),
        ({}, {"meters": ["a", "b"]}, "of other meters"),
    ],
)
def test_a_stored_calibration_is_refused(shifted, settings, change, words):
    Path("stored.json").write_text(json.dumps(json.loads(stored_in(shifted).read_bytes()) | change))
    with pytest.raises(InputError, match=words):
        harmocal.run("phase-shift", "simulated", parameters={"stored": "stored.json"} | settings, seed=4)


def test_a_failed_null_is_repeated_after_the_bench_settles():
    run = harmocal.run("phase-delay", bench("{warm_up: 200 ns}"), parameters=QUICK, seed=1)
    (step,) = [each for each in run.data["steps"] if each["kind"] == "phase_delay_calibration"]
    assert int(step["facts"]["Attempts"]) > 1
    assert abs(run.results["phase_null"]["value"]) < 3e-6
    assert run.certificate.exists()


def test_a_null_that_never_holds_stops_the_run():
    steps = """
        instruments: {meter: sampling_voltmeter, follower: sampling_voltmeter, generator: arbitrary_source}
        steps:
          - apply_waveform: {source: generator, waveform: sine, frequency: 60 Hz, amplitude: 6 V}
          - {count_frequency: {meter: meter, follower: follower, parallel: true}, as: count}
          - {select_parameters: {count: =count, harmonics: 2, time_limit: 5 s}, as: plan}
          - phase_delay_calibration: {plan: =plan, attempts: 2, settle: 0 s}
    """
    with pytest.raises(RunError, match="The null check failed"):
        harmocal.run(procedure(steps), bench("{warm_up: 5 µs}"), seed=1)


def test_power_at_230_v_and_5_a_against_the_time_domain(no_drafts):
    run = harmocal.run("harmonic-power", "simulated", seed=2)
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    late = angle - np.radians(30)
    v_1, i_1 = 230 * np.sqrt(2) * np.sin(angle), 5 * np.sqrt(2) * np.sin(late)
    v_h = 230 * np.sqrt(2) * (0.05 * np.sin(3 * angle) - 0.06 * np.sin(5 * angle))
    i_h = 5 * np.sqrt(2) * (0.3 * np.sin(3 * late + np.radians(150)) + 0.15 * np.sin(5 * late - np.radians(20)))
    v, i = v_1 + v_h, i_1 + i_h
    active, apparent, harmonic, harmonic_apparent = (
        np.mean(v * i),
        v.std() * i.std(),
        np.mean(v_h * i_h),
        v_h.std() * i_h.std(),
    )
    expected = {
        "voltage": v.std(),
        "current": i.std(),
        "active": active,
        "fundamental_active": 1150 * math.cos(math.pi / 6),
        "harmonic_active": harmonic,
        "fundamental_reactive": 575,
        "apparent": apparent,
        "fundamental_apparent": 1150,
        "nonfundamental_apparent": math.sqrt(apparent**2 - 1150**2),
        "harmonic_apparent": harmonic_apparent,
        "current_distortion": 230 * i_h.std(),
        "voltage_distortion": 5 * v_h.std(),
        "harmonic_distortion": math.sqrt(harmonic_apparent**2 - harmonic**2),
        "nonactive": math.sqrt(apparent**2 - active**2),
        "power_factor": active / apparent,
        "fundamental_power_factor": math.cos(math.pi / 6),
    }
    for name, truth in expected.items():
        assert run.results[name]["value"] == approx(truth, abs=1.6 * run.results[name]["U"]), name
        assert run.results[name]["U"] < 1e-4 * truth
    assert run.results["active_by_order"]["value"][2] == approx(11.5 * 1.5 * math.cos(math.radians(60)), rel=3e-4)
    assert (run.results["amplitude"]["unit"], run.results["amplitude_2"]["unit"]) == ("V", "A")


def test_on_the_ideal_bench_the_loading_is_corrected_and_unity_power_factor_is_no_trouble(no_drafts):
    settings = {"voltage_harmonics": [], "current_harmonics": [], "current_phase": "0°", "harmonics": 2}
    results = harmocal.run("harmonic-power", "simulated-ideal", parameters=settings).results
    assert results["active"]["value"] == approx(1150, rel=2e-7)
    # The divider's 1 kΩ into 135 pF is 42 µrad, or 0.05 var.
    assert abs(results["fundamental_reactive"]["value"]) < 2e-4
    assert results["nonactive"]["u"] == approx(results["fundamental_reactive"]["u"], rel=0.2)


def divider():
    config = read_bench("simulated", Library(), date.today()).instruments["divider"].config
    return config.transducer("divider", config.figures("divider", date.today()))


def test_a_table_is_interpolated_with_correlated_uncertainty():
    from harmocal.analysis.corrections.signal_path import UNCORRECTED

    found = divider().ahead_of(UNCORRECTED, quantity([50.0, 1000, 2000], HERTZ), quantity(1e20, OHM))
    loading = 2 * np.pi * np.array([50, 1000, 2000]) * 1e3 * 135e-12
    assert found.gain.value == approx(np.array([100.0012, 100.0014, 100.0022]) * np.hypot(1, loading), rel=1e-12)
    assert found.phase.value == approx(np.arctan(loading) + np.array([10e-6, 200e-6, 400e-6]))
    assert standard_uncertainty(found.gain)[:2] == approx([4e-4, 6e-4], rel=2e-3)
    assert correlation([found.gain[:2]])[0, 1] == approx(0.8, abs=2e-3)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"harmonics": 130}, "covers 0 Hz to 6 kHz.*Nothing is extrapolated"),
        ({"current": "9.6 A"}, "beyond the 10 A of 'shunt'"),
        ({"voltage": "400 V"}, "beyond this bench's limit of 500 V"),
    ],
)
def test_what_a_transducer_or_the_bench_cannot_take_is_refused(settings, words, no_drafts):
    with pytest.raises(InputError, match=words):
        harmocal.run("harmonic-power", "simulated", parameters=settings, out="r")
    assert "OUTP:STAT ON" not in Path("r/transcript.log").read_text(encoding="utf-8")


def test_a_phase_meter_is_calibrated_with_its_error_model():
    planted = bench("{item_errors: [{phase: 0.3°}]}")
    run = harmocal.run("phase-meter", planted, parameters={"shifts": "[179.9°, -45°]", "frequency": "400.5 Hz"}, seed=1)
    for number in range(2):
        error = run.results[f"rounds[{number}].result.error"]
        assert error["value"] == approx(0.3, abs=1.1 * error["U"])
        assert line(error, "counting, starting moment")["contribution"] == approx(90 / (math.sqrt(3) * 400.5))
        assert line(error, "Resolution")["contribution"] == approx(0.01 / math.sqrt(12))
        assert error["coverage"] == "convolution"
    assert run.certificate.exists()
