import numpy as np
import pytest
from helpers import cli_json, published
from pytest import approx

import harmocal
from harmocal import InputError
from harmocal.analysis.fitting.basis import phasor_sums
from harmocal.analysis.planning.classic import classic, usual_samples
from harmocal.analysis.planning.interleaved import interleaved
from harmocal.analysis.planning.leakage import aliasing, envelope
from harmocal.analysis.planning.synchronous import synchronous
from harmocal.instruments.profiles import first_profile

PROFILE = first_profile()


@pytest.mark.parametrize("row", published("plans"), ids=lambda row: row["harmonics"])
def test_the_published_plans(row):
    arguments = ("--frequency", row["frequency_hz"], "--harmonics", row["harmonics"], "--design", "classic")
    plan = cli_json("plan", *arguments)["plan"]
    assert (plan["bursts"], plan["samples"]) == (int(row["bursts"]), int(row["samples"]))
    assert (f"{1e6 * plan['interval']:.1f}", f"{1e6 * plan['aperture']:.1f}") == (
        row["interval_us"],
        row["aperture_us"],
    )


def test_the_delays_divide_one_period():
    assert classic(PROFILE, 50, 5).delays == approx(np.arange(20) * 1e-3 + 1e-6, abs=1e-12)


@pytest.mark.parametrize("design", ["classic", "interleaved"])
@pytest.mark.parametrize(
    ("frequency", "harmonics", "words"),
    [
        (60, 270, "at most 269"),
        (1.9, 5, "2 Hz to 1 kHz"),
        (1100, 5, "2 Hz to 1 kHz"),
        (2, 5000, "1 to 1000"),
        (60, 0, "from 1"),
    ],
)
def test_refusals(design, frequency, harmonics, words):
    with pytest.raises(InputError, match=words):
        harmocal.plan(frequency, harmonics, design)


CHANCE = np.random.RandomState(1)
REQUESTS = [(x, y, 5120, each_burst) for x in (0, 1) for y in (0, 1) for each_burst in (False, True)]
REQUESTS += [(CHANCE.rand(), CHANCE.rand(), (5120, 5120, 300)[n % 3], n % 2 == 1) for n in range(36)]


@pytest.mark.parametrize(("x", "y", "memory", "each_burst"), REQUESTS)
def test_any_request_gives_a_sound_plan_or_a_clear_refusal(x, y, memory, each_burst):
    frequency, m = 2 * 500**x, round(min(1200, 20_000 / (2 * 500**x)) ** y)
    try:
        plan = interleaved(PROFILE, frequency, m, memory=memory, each_burst=each_burst)
    except InputError as refusal:
        assert refusal.remedy
        assert m > min(1000, 15_900 / frequency - 2) or memory == 300
        return
    assert plan.samples <= memory
    assert plan.aperture > 1e-6
    assert plan.interval - plan.aperture > 29.99e-6
    assert plan.bursts * plan.samples <= 1.25 * usual_samples(PROFILE, frequency, m)
    assert plan.samples > 2 * m + 1 or not each_burst
    # Orthogonality and leakage, from the sampling instants themselves.
    turns = frequency * plan.interval * np.arange(plan.samples), frequency * plan.delays
    overlap = np.abs(phasor_sums(turns[0], 2 * m + 1) * phasor_sums(turns[1], 2 * m + 1)) / (plan.samples * plan.bursts)
    assert overlap[1:].max() < 1e-3
    square_wave = envelope(PROFILE.ranges[10], np.arange(2 * m + 20), frequency, plan.aperture)
    assert aliasing(PROFILE.ranges[10], plan, frequency, square_wave).max() < 20e-6


def test_the_classic_plan_needs_its_memory():
    with pytest.raises(InputError, match="needs 572 readings, and the meter holds 500"):
        classic(PROFILE, 59.99894, 6, memory=500)


def test_a_synchronous_plan_has_whole_periods_and_one_delay():
    plan = synchronous(PROFILE, 50, 13)
    assert 200_000 % plan.interval_steps == 0
    assert plan.samples * plan.interval_steps % 200_000 == 0
    assert len(set(plan.delays)) == 1
    with pytest.raises(InputError, match="whole 100 ns steps"):
        synchronous(PROFILE, 60, 13)


def test_a_tighter_target_takes_longer_and_both_are_met():
    loose, tight = (harmocal.plan(60, 10, target=target)["plan"] for target in (1e-6, 0.05e-6))
    assert loose["predicted"]["u_ratio"] <= 1e-6
    assert tight["predicted"]["u_ratio"] <= 0.05e-6
    assert loose["bench_time"] < harmocal.plan(60, 10)["plan"]["bench_time"] / 2 < tight["bench_time"]


def test_a_time_limit_is_kept_and_used():
    assert 5 < harmocal.plan(60, 10, time_limit="10 s")["plan"]["bench_time"] <= 10


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ({"target": 1e-6, "waveform": "triac"}, "own corrections leave"),
        ({"time_limit": 0.1}, "Allow"),
        ({"target": 1e-8, "time_limit": 5}, "the best gives"),
    ],
)
def test_a_goal_out_of_reach_is_refused(goal, words):
    with pytest.raises(InputError, match=words):
        harmocal.plan(60, 30, **goal)


@pytest.mark.parametrize(
    ("waveform", "optimum"),
    [("stepped-sine", 8), ("parabolic", 13), ("half-wave", 42), ("trapezoid", 80), ("triac", 100)],
)
def test_auto_comes_near_the_published_optima(waveform, optimum):
    assert harmocal.plan(60, "auto", "classic", waveform=waveform)["plan"]["harmonics"] == approx(optimum, rel=0.16)
