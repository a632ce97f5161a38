"""Forgeries whose hashes were recomputed: each leaves a record intact, and not reproduced."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import procedure, write
from released import copy_of, forge

import harmocal
from harmocal.records.journal import Journal
from harmocal.records.run import RunRecord
from harmocal.runs.replaying import replay
from harmocal.verification.comparison import compare


@pytest.fixture(params=["old", "new"])
def record(request, released, demo):
    return copy_of(released, "generator") if request.param == "old" else Path(shutil.copytree(demo.folder, "copy"))


def failure_of(folder):
    found = harmocal.verify(folder)
    assert (found.ok, found.intact, found.reproduced) == (False, True, False)
    return found.failure


def shift(result, key, fraction, index=None):
    """By a fraction of U."""
    if index is None:
        result[key] += fraction * result["U"]
    else:
        result[key][index] += fraction * result["U"][index]


@pytest.mark.parametrize("key", ["value", "u", "U"])
@pytest.mark.parametrize("fraction", [0.01, -0.001])
def test_a_result_altered_by_a_little_of_its_uncertainty(record, key, fraction):
    forge(record, lambda data: shift(data["results"]["ratio"], key, fraction, index=2))
    assert failure_of(record).startswith(f"In results.json, {key} of ratio, order 3 is")


@pytest.mark.parametrize("run", ["analyser", "phase-shift", "power", "recording", "typed", "monte-carlo"])
def test_every_value_of_a_released_record_is_held_to_a_hundredth_of_its_uncertainty(released, run):
    record = RunRecord(released / "runs" / run)
    data = record.results().to_json()
    altered = set()
    for name, result in record.results().results.items():
        # Of each Monte Carlo result u stays, which shows the draws to be the same.
        for point in (each for each in result.points if each.states_uncertainty and each.U > 1e-15):
            shift(data["results"][name], "value", 0.01, point.index if result.axis else None)
            altered.add((name, point.position))
    found = compare(type(record.results()).model_validate(data), replay(record), record.sampled)
    assert altered and {(each.change.result, each.change.position) for each in found.differences} == altered


def test_a_result_with_twelve_digits_is_held_as_tightly():
    steps = "steps: [{budget: {model: {y: f}, inputs: {f: {value: 10 MHz, u: 5 µHz}}}}]"
    folder = harmocal.run(procedure(steps)).folder
    forge(folder, lambda data: shift(data["results"]["y"], "value", 0.01))
    assert "value of y" in failure_of(folder)


def test_samples_with_no_noise_verify_although_their_uncertainty_is_only_rounding(monkeypatch):
    turns = 2 * np.pi * 50.3 * np.arange(4000) / 10_000
    np.save("clean.npy", np.sin(turns) + 0.01 * np.sin(3 * turns + 1))
    run = harmocal.analyse("clean.npy", 5, rate="10 kHz", unit="V")
    assert run.results["ratio"]["U"][2] < 1e-12
    read, chance = Journal._array, np.random.default_rng(1)
    monkeypatch.setattr(Journal, "_array", lambda *given: read(*given) + 2e-16 * chance.standard_normal(4000))
    assert harmocal.verify(run.folder).failure is None


def first_with(data, key):
    return next(each for each in data["results"].values() if key in each)


def without_the_failure(data):
    failing = [name for name, each in data["results"].items() if "fail" in str(each.get("verdict"))]
    for step in data["steps"]:
        step["results"] = {name: key for name, key in step.get("results", {}).items() if key not in failing}
    data["results"] = {name: each for name, each in data["results"].items() if name not in failing}
    data["verdict"] = "pass"


def failing(data):
    return next(each for each in data["results"].values() if each.get("verdict") == "fail")


def with_a_digit_changed(text):
    return text[:-1] + str((int(text[-1]) + 1) % 10)


FORGERIES = {
    "verdict": (lambda data: failing(data).update(verdict="pass"), "verdict of"),
    "run's verdict": (lambda data: data.update(verdict="pass"), "not the worst"),
    "failure taken out": (without_the_failure, "is missing, and the raw readings give it the verdict 'fail'"),
    "printed value": (
        lambda data: failing(data)["reported"].update(value=with_a_digit_changed(failing(data)["reported"]["value"])),
        "rounded value or U",
    ),
    "printed U": (
        lambda data: failing(data)["reported"].update(U=with_a_digit_changed(failing(data)["reported"]["U"])),
        "rounded value or U",
    ),
    "printed U with a digit more": (
        lambda data: failing(data)["reported"].update(U=failing(data)["reported"]["U"] + "4"),
        "rounded value or U",
    ),
    "specification": (lambda data: failing(data)["decision"].update(specification="Any"), "decision rule"),
    "mark of the CMC": (
        lambda data: [each.update(raised_to_cmc=False) for each in data["results"].values()],
        "raised_to_cmc of",
    ),
    "label": (lambda data: failing(data).update(label="Another"), "the label of"),
    "exactness": (lambda data: failing(data).update(exact=True), "marked as exact"),
    "printed prefix": (lambda data: failing(data)["reported"].update(unit="kV"), "wrong factor"),
    "printed tolerance": (lambda data: failing(data)["reported"].update(tolerance="±999"), "rounded tolerance"),
    "tolerance": (lambda data: failing(data).update(tolerance=[-999, 999]), "limit of"),
    "k": (lambda data: failing(data).update(k=3), "k of"),
    "probability": (lambda data: failing(data).update(probability=0.99), "the probability of"),
    "rule": (lambda data: failing(data)["decision"].update(rule="z540_method_6"), "decision rule"),
    "scope": (lambda data: [each.update(in_scope=True) for each in data["results"].values()], "in_scope of"),
    "serial number": (lambda data: data["job"]["item"].update(serial="0"), "'job.item'"),
    "temperature": (lambda data: data["job"]["conditions"]["temperature"].update(text="99 °C"), "'job.conditions'"),
    "laboratory": (lambda data: data["laboratory"].update(accreditation="Any"), "'laboratory.accreditation'"),
    "day": (lambda data: data.update(started="2001-01-01T00:00:00+00:00"), "'started'"),
    "hidden step": (lambda data: data["steps"][-1].update(certificate=False), "is not as the procedure has it"),
}


@pytest.mark.parametrize("forgery", FORGERIES)
def test_whatever_a_certificate_would_print(released, forgery):
    change, words = FORGERIES[forgery]
    forge(folder := copy_of(released, "typed"), change)
    assert words in failure_of(folder)


def test_a_simulated_run_cannot_pass_for_a_real_one(record):
    forge(record, lambda data: data.update(simulated=False))
    assert "'simulated'" in failure_of(record)


def test_a_tie_that_another_processor_rounds_the_other_way():
    steps = "steps: [{budget: {model: {y: x}, inputs: {x: {value: 1.00005 V, u: 1 mV}}}}]"
    folder = harmocal.run(procedure(steps)).folder
    for text, sound in (("1.0000", True), ("1.0001", True), ("1.0002", False)):
        forge(folder, lambda data, text=text: data["results"]["y"]["reported"].update(value=text))
        assert harmocal.verify(folder).ok == sound


def test_results_that_are_not_laid_out_as_written(record):
    write(record / "results.json", '{"format": 1, "steps": [], "results": []}')
    RunRecord(record).seal()
    assert "not laid out as harmocal writes it" in harmocal.verify(record).failure


def test_a_name_that_a_branch_uses_again():
    def step(line):
        return f"{{budget: {{model: {{{line}: x}}, inputs: {{x: {{value: 1, u: 0.1}}}}}}, as: same}}"

    run = harmocal.run(procedure(f"steps: [{step('y')}, {{if: true, then: [{step('z')}]}}]"))
    assert (list(run.results), harmocal.verify(run.folder).failure) == (["y", "z"], None)
