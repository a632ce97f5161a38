"""Whole runs on the simulated benches, against published figures and the waveforms' own coefficients."""

import math

import numpy as np
import pytest
from helpers import INSTRUMENTS, bench, figures, line, procedure, verify_generator, write
from pytest import approx

import harmocal
from harmocal import RunError

pytestmark = pytest.mark.usefixtures("no_drafts")


def relative_u(run):
    return run.results["amplitude"]["u"][0] / run.results["amplitude"]["value"][0]


def errors_over_u(result):
    deviations, u = figures(result), figures(result, "u")
    return np.abs(deviations[u > 0] / u[u > 0])


@pytest.mark.parametrize(
    ("waveform", "harmonics", "noise", "fundamental"),
    [
        ("parabolic", 13, 1.2, None),
        ("half-wave", 42, 5.9, 9.2),
        ("trapezoid", 80, 19.4, 26),
        ("trapezoid", 269, 2.8, 110),
    ],
)
def test_the_classic_design_gives_the_published_uncertainties(waveform, harmonics, noise, fundamental):
    run = verify_generator(waveform=waveform, harmonics=harmonics, design="classic")
    assert 1e6 * line(run.results["ratio"], "Noise")["contribution"][2] == approx(noise, rel=0.15)
    assert fundamental is None or 1e6 * relative_u(run) == approx(fundamental, rel=0.15)


@pytest.mark.parametrize("frequency", [50, 60])
@pytest.mark.parametrize(("waveform", "harmonics"), [("triac", 100), ("trapezoid", 80)])
def test_the_interleaved_design_removes_the_aliasing(waveform, harmonics, frequency):
    run = verify_generator("simulated-ideal", waveform=waveform, harmonics=harmonics, frequency=frequency)
    computed = figures(harmocal.waveform(waveform, harmonics)["results"]["ratio"])
    assert np.abs(figures(run.results["ratio"]) - computed).max() < 0.5e-6
    plan, classic = run.data["plan"], harmocal.plan(frequency, harmonics, "classic")["plan"]
    assert plan["bursts"] * plan["samples"] <= 1.25 * classic["bursts"] * classic["samples"]
    assert abs(run.results["amplitude_error"]["value"]) < 0.1e-6
    assert np.nanmax(np.abs(np.radians(figures(run.results["phase_deviation"])) * computed)) < 0.5e-6


def test_the_classic_design_aliases():
    run = verify_generator("simulated-ideal", design="classic")
    assert 20e-6 < np.abs(figures(run.results["deviation"])).max() < 65e-6


def test_the_default_run_beats_the_published_uncertainties(demo):
    assert figures(demo.results["ratio"], "u").max() <= 4e-6
    assert relative_u(demo) <= 5e-6
    assert errors_over_u(demo.results["deviation"]).max() < 3.5
    assert demo.data["plan"]["predicted"]["u_ratio"] == approx(figures(demo.results["ratio"], "u").max(), rel=0.05)
    assert not demo.data["warnings"]


def test_the_gain_cancels_in_a_ratio(demo):
    assert line(demo.results["amplitude"], "DC standard")["contribution"][0] > 1e-6
    assert max(line(demo.results["ratio"], "DC standard")["contribution"]) < 1e-20


def test_the_total_rms_holds_the_higher_orders(demo):
    from harmocal.analysis.waveform import SHIPPED

    truth, total, fitted = 3 * SHIPPED["triac"].table.std(), demo.results["total_rms"], demo.results["rms"]
    assert total["value"] == approx(truth, abs=total["U"])
    assert truth - fitted["value"] > 2 * total["U"]


def test_a_small_study_finds_the_intervals_honest():
    from honesty import study

    shares, warnings = study("parabolic", range(24))
    # Few benches: 24 intervals at 95 % fall under 80 % once in 200 studies.
    assert min(shares.values()) >= 0.8
    assert min(shares["ratio"], shares["phase"]) >= 0.9
    assert not warnings


def test_absent_harmonics_get_a_bound_and_no_phase():
    results = verify_generator(waveform="sine", harmonics=8).results
    assert results["phase"]["value"] == [0] + [None] * 7
    bounds, noise = figures(results["ratio"], "upper_bound")[1:], figures(results["ratio"], "u")[1:]
    assert ((bounds > 2 * noise) & (bounds < 7 * noise)).all()
    assert all(
        text.startswith("< ")
        for text in [*results["amplitude"]["reported"]["value"][1:], results["thd"]["reported"]["value"]]
    )
    assert results["thd"]["interval"][0] == 0


def test_monte_carlo_on_the_harmonic_model_with_phases_near_180():
    write(
        "w.yaml",
        "format: 1\nharmonics: [{order: 2, ratio: 1e-4, phase: 180}, {order: 3, ratio: 0.1, phase: -179.99999}]",
    )
    settings = {"waveform": "w.yaml", "harmonics": 3}
    linear, drawn = (verify_generator(method=method, **settings).results for method in ("linear", "monte-carlo"))
    for name in ("amplitude", "ratio", "phase"):
        assert drawn[name]["value"] == approx(linear[name]["value"], abs=0.3 * max(linear[name]["u"]))
        assert drawn[name]["u"] == approx(linear[name]["u"], rel=0.08, abs=1e-15)
    assert drawn["phase"]["coverage"][1:] == ["monte-carlo"] * 2


@pytest.mark.parametrize(
    "settings",
    [
        {"estimator": "non_stationary"},
        {"measurements": 3},
        {"design": "synchronous", "frequency": 50},
        {"target": 1e-6},
        {"time_limit": 5},
        {"frequency": 2},
        {"frequency": 1000},
        {"amplitude": "0.15 V"},
        {"amplitude": "2 V"},
        {"waveform": "square"},
        {"waveform": "distorted-mains", "bits": 12},
    ],
    ids=str,
)
def test_other_ways_to_measure_find_the_same_spectrum(settings):
    run = verify_generator(**{"waveform": "parabolic", "harmonics": 9} | settings)
    for name in ("deviation", "phase_deviation", "amplitude_error"):
        assert errors_over_u(run.results[name]).max() < 4
    assert "design" in settings or errors_over_u(run.results["frequency_error"]).max() < 4  # unless it is locked
    assert figures(run.results["ratio"], "u").max() <= settings.get("target", 1e-4)
    assert not run.data["warnings"]


def test_repeated_measurements_average_the_noise_and_keep_the_rest():
    once, often = (verify_generator(waveform="stepped-sine", harmonics=4, measurements=n).results for n in (1, 9))
    assert often["ratio"]["u"][2] < 0.75 * once["ratio"]["u"][2]
    assert line(often["rms"], "DC standard")["contribution"] == approx(
        line(once["rms"], "DC standard")["contribution"], rel=1e-5
    )


def test_swerleins_rms():
    run = harmocal.run("ac-voltage", "simulated", seed=2)
    rms = run.results["rms"]
    assert rms["value"] == approx(7 * np.sinc(1 / 2048), abs=1.5 * rms["U"])
    assert 1e6 * rms["u"] / 7 == approx(2.5, rel=0.25)  # published
    assert (run.data["plan"]["bursts"], run.data["verdict"]) == (6, "pass")


STEPS = """
steps:
  - apply_waveform: {source: generator, waveform: %s, frequency: 60 Hz, amplitude: 6 V}
  - count_frequency: {meter: meter}
    as: count
  - select_parameters: {count: =count, harmonics: 6, design: %s}
    as: plan
  - sample: {meter: meter, plan: =plan}
    as: bursts
  - %s
"""


def test_swerleins_rms_refuses_a_distorted_wave():
    with pytest.raises(RunError, match="distortion under 1 %"):
        harmocal.run(
            procedure(INSTRUMENTS + STEPS % ("parabolic", "classic", "swerlein_rms: {samples: =bursts}")), "simulated"
        )


def test_scaling_to_a_thermal_converter_removes_the_meters_gain():
    step = "fit_harmonics: {samples: =bursts, true_rms: {value: 2.12132034356 V, u: 0.2 µV/V}}"
    run = harmocal.run(
        procedure(INSTRUMENTS + STEPS % ("sine", "interleaved", step)), bench("{meter_error: 300e-6}"), seed=1
    )
    assert run.results["amplitude"]["value"][0] == approx(3 / math.sqrt(2), rel=1e-7)
    assert relative_u(run) == approx(0.2e-6, rel=0.02)


def test_generator_verification_takes_a_thermal_converters_rms_with_its_uncertainty():
    run = verify_generator(waveform="sine", harmonics=6, true_rms="2.12 V", true_rms_u="3 µV/V")
    assert run.results["total_rms"]["value"] == approx(2.12, rel=1e-12)
    # The table's steps hold 0.4 µV/V of that, of which the meter sees little.
    assert 2.12 * np.sinc(1 / 2048) <= run.results["amplitude"]["value"][0] <= 2.12
    assert relative_u(run) == approx(3e-6, rel=0.02)
    for half in ({"true_rms": "2.12 V"}, {"true_rms_u": "3 µV/V"}):
        with pytest.raises(RunError, match="Set both true_rms and true_rms_u"):
            verify_generator(**half)


def test_the_samples_correct_a_frequency_that_moved_after_the_count(monkeypatch):
    from harmocal.instruments.drivers.hp3458a import Hp3458a

    count = Hp3458a.count
    monkeypatch.setattr(Hp3458a, "count", lambda *arguments: [each * 1.0001 for each in count(*arguments)])
    run = verify_generator(waveform="parabolic", harmonics=9)
    assert run.results["frequency"]["value"] == approx(60, rel=3e-6)
    assert errors_over_u(run.results["deviation"]).max() < 4
    assert "-100 µHz/Hz between the count and the sampling" in run.data["warnings"][0]


@pytest.mark.parametrize("design", ["interleaved", "classic"])
@pytest.mark.parametrize(
    ("simulation", "waveform", "words"),
    [
        ("{drift: 200e-6}", "stepped-sine", "amplitude drifted by +"),
        ("{tone: {rms: 1 mV, frequency: 137 Hz}}", "parabolic", "tone that is no harmonic"),
        ("{clip: 2.9 V}", "sine", "probably clipped"),
    ],
)
def test_warnings(design, simulation, waveform, words):
    (warning,) = verify_generator(bench(simulation), waveform=waveform, harmonics=10, design=design).data["warnings"]
    assert words in warning


def test_a_drift_is_in_the_budget_and_a_large_one_stops_the_run():
    run = verify_generator(bench("{drift: 200e-6}"), waveform="sine", harmonics=3)
    assert line(run.results["rms"], "Drift during")["share"] > 0.5
    with pytest.raises(RunError, match="Let the source settle"):
        verify_generator(bench("{drift: 0.02}"), waveform="sine", harmonics=3)


@pytest.mark.parametrize("design", ["interleaved", "classic"])
@pytest.mark.parametrize("waveform", ["sine", "triac"])
def test_a_slipped_trigger_stops_the_run(design, waveform):
    faulty = bench("{faults: [{kind: slipped_trigger, instrument: meter, after: 30}]}")
    with pytest.raises(RunError, match=r"Burst \d+ is unlike the others.*trigger slipped"):
        verify_generator(faulty, waveform=waveform, harmonics=20, design=design)


@pytest.mark.parametrize("design", ["interleaved", "classic"])
def test_a_double_trigger_stops_the_run(design, monkeypatch):
    write("w.yaml", "format: 1\nformula: 0.5 * sin(x) + 0.5 * sin(2 * x)")
    from harmocal.instruments.drivers.hp3458a import Hp3458a

    count = Hp3458a.count
    monkeypatch.setattr("harmocal.analysis.planning.trigger.choose_level", lambda *_: 0)
    monkeypatch.setattr(Hp3458a, "count", lambda self, range, level, times: count(self, range, 15, times))
    with pytest.raises(RunError, match=r"trigger (fired on more than one part|slipped)"):
        verify_generator(waveform="w.yaml", harmonics=10, design=design)


def test_the_trigger_level_avoids_a_second_crossing():
    write("w.yaml", "format: 1\nformula: 0.5 * sin(x) + 0.5 * sin(2 * x)")
    run = verify_generator(waveform="w.yaml", harmonics=4)
    assert run.results["ratio"]["value"][1] == approx(1, abs=1e-4)


def test_a_plan_that_is_not_orthogonal_is_reported():
    from harmocal.analysis.fitting.basis import Bursts
    from harmocal.analysis.fitting.diagnostics import diagnose
    from harmocal.analysis.fitting.fit import stationary

    starts = np.array([0.0, 0.001])
    times = starts[:, None] + np.arange(130) * 2e-4  # 1.3 periods
    fit = stationary([Bursts(np.sin(2 * np.pi * 50 * times), starts, 2e-4)], 50, 3)
    assert "not orthogonal" in diagnose(fit, repeats=1, resolution=1e-9, usual_jitter=50e-9, expected=None).warnings[0]


def test_auto_reports_the_curves_of_uncertainty_against_m():
    run = verify_generator(waveform="stepped-sine", harmonics="auto")
    (curves,) = run.data["steps"][0]["plots"]
    assert len(run.results["ratio"]["value"]) == curves["chosen"] == 8  # published
    assert curves["harmonics"][np.argmin(curves["fundamental"])] == 8


def test_the_fundamental_alone_gives_no_verdict_and_no_thd(demo):
    run = verify_generator(harmonics=1)
    assert (run.data["verdict"], run.results["thd"]["value"]) == (None, None)
    assert demo.results["deviation"]["verdict"][:2] == [None, "pass"]
