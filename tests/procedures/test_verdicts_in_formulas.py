"""Formulas that ask for a verdict, and standards that rounds share."""

import math

import pytest
from helpers import Scripted, bench, cli, procedure, statuses, write
from pytest import approx

import harmocal
from harmocal import HarmocalError, InputError

pytestmark = pytest.mark.usefixtures("no_drafts")
# With U = 0.2 V, the four values get the four verdicts, from best to worst.
JUDGED = """
uncertainty: {probability: 0.9545}
steps:
  - budget:
      model:
        error: {formula: x, limits: {tolerance: 1 V, rule: non_binary}}
        wide: {formula: x, limits: {tolerance: 9 V}}
        bare: x
      inputs: {x: {value: [0.5 V, 0.9 V, 1.1 V, 1.5 V], u: 0.1 V}}
    as: r
  - budget: {model: {again: r.error}}
    as: s
"""


def requiring(condition, steps=JUDGED):
    return procedure(f"{steps}  - require:\n      that: ={condition}\n      otherwise: It does not hold.\n")


@pytest.mark.parametrize(
    "condition",
    [
        'verdict(r.error[0]) == "pass" and verdict(r.error[1]) == "conditional pass"',
        'verdict(r.error[:3]) == "conditional fail" and verdict(r.error) == "fail"',
        "passed(r.error[:2]) and failed(r.error[2]) and failed(r.error[-1])",
        "passed(r.wide) and failed(r) and failed([r.wide, r.error])",
        "verdict(r.bare) == none and verdict(s) == none and verdict(1 * r.error) == none",
    ],
)
def test_what_a_formula_sees_in_a_run_in_its_check_and_in_its_replay(condition):
    assert harmocal.verify(harmocal.run(requiring(condition)).folder).reproduced
    with pytest.raises(HarmocalError, match="It does not hold"):
        harmocal.run(requiring(f"not ({condition})"))
    assert cli("check", "trial.yaml", bench()).exit_code == 2


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("passed(r.bare)", "This has no verdict"),
        ("failed(2 * r.error)", "This has no verdict"),
        ('verdict(r) == "failed"', "'failed' is not a verdict"),
        ("passed(r, s)", "cannot take 2 arguments"),
    ],
)
def test_mistakes(condition, words):
    with pytest.raises(InputError, match=words):
        harmocal.run(requiring(condition))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("}}\n    as: r\n  - {prompt: Adjust., when: =failed(r.bare)}", "This has no verdict"),
        (", next: 1 if passed(error) else 0}}", "only when the whole model is worked out"),
    ],
)
def test_mistakes_are_found_before_any_reading(more, words):
    steps = "steps:\n  - {enter: Reading, as: x}\n"
    steps += "  - budget: {model: {bare: x, error: {formula: x, limits: {tolerance: 1}}"
    assert words in " ".join(cli("check", procedure(steps + more)).output.split())


@pytest.mark.parametrize(("cmc", "adjusted"), [("10 mV", "skipped"), ("60 mV", "done")])
def test_the_verdict_is_the_one_after_the_cmc(cmc, adjusted):
    text = """
        steps:
          - for_each: point
            in: [1 V, -1 V]
            as: rounds
            steps:
              - {enter: {text: Reading, unit: V, resolution: 1 mV}, as: shown}
              - budget: {model: {error: {formula: shown - point, limits: {tolerance: 115 mV}}}}
                as: result
          - {prompt: Adjust it., when: =failed(rounds), as: adjustment}
        """
    on = bench("{}", ("  country: BR\n", f"  country: BR\n  scope: [{{measurand: error, U: {cmc}}}]\n"))
    run = harmocal.run(procedure(text), on, operator=Scripted("1.001", "-1.092"))
    assert statuses(run.data)["adjustment"] == adjusted
    assert run.passed == (adjusted == "skipped")
    assert harmocal.verify(run.folder).reproduced


def test_the_verdicts_of_compare_fourier():
    text = """
        instruments: {meter: sampling_voltmeter, generator: arbitrary_source}
        steps:
          - prompt: Connect the generator to the meter.
          - apply_waveform: {source: generator, waveform: sine, frequency: 50 Hz, amplitude: 2 V}
          - {count_frequency: {meter: meter}, as: count}
          - {select_parameters: {count: =count, harmonics: 3}, as: plan}
          - {sample: {meter: meter, plan: =plan}, as: bursts}
          - {fit_harmonics: {samples: =bursts}, as: spectrum}
          - {compare_fourier: {measured: =spectrum, waveform: square, tolerance: 1 %}, as: c}
          - require:
              that: =failed(c) and verdict(c.deviation[0]) == none and passed(c.deviation[1]) and failed(c.deviation[2])
              otherwise: A sine has the order 2 of a square wave, and not its order 3.
        """
    assert harmocal.run(procedure(text), "simulated", seed=1).results["deviation"]["verdict"] == [None, "pass", "fail"]


ROUNDS = """
steps:
  - state_inputs: {inputs: {once: {value: 0 V, U: 2 mV, k: 2}}}
    as: standard
  - for_each: point
    in: [1, 2, 3, 4]
    as: rounds
    steps:
      - budget: {model: {error: standard.once + each}, inputs: {each: {value: 0 V, %s}}}
        as: result
  - budget: {model: {all: rounds.result.error, overall: mean(rounds.result.error)}}
"""


@pytest.mark.parametrize(("stated", "warns"), [("u: 1 mV", False), ("U: 2 mV, k: 2", True)])
def test_a_shared_input_does_not_average_away_and_a_repeated_certificate_is_noticed(stated, warns):
    run = harmocal.run(write("trial.yaml", "format: 1\nid: t\ntitle: T\n" + ROUNDS % stated))
    assert run.results["overall"]["u"] == approx(math.hypot(1e-3, 1e-3 / 2))
    expected = ["overall takes the input 'each' as independent in each of 4 rounds or calls"] if warns else []
    assert [text.partition(".")[0] for text in run.data["warnings"]] == expected
