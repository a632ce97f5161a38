"""The published schema of results.json, against the files that real runs write."""

import json
from pathlib import Path

import jsonschema
import pytest
from helpers import ROOT, Scripted, procedure, write

import harmocal

pytestmark = pytest.mark.usefixtures("no_drafts")
SCHEMA = json.loads((ROOT / "docs/schemas/results.schema.json").read_bytes())
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)
BUDGET = """
steps:
  - budget:
      inputs: {x: {value: 1 V, rectangular: 1 mV}}
      model: {y: 2 * x}
"""


def stored(folder):
    return json.loads(Path(folder, "results.json").read_bytes())


def test_the_schema_is_a_valid_one_with_descriptions():
    jsonschema.validators.validator_for(SCHEMA).check_schema(SCHEMA)
    assert SCHEMA["$defs"]["ReportedResult"]["properties"]["label"]["description"] == "Its name in print."


def test_lists_with_limits_meet_it(demo):
    data = stored(demo.folder)
    judged = [each for each in data["results"].values() if "decision" in each]
    assert any(each["axis"] for each in judged)
    VALIDATOR.validate(data)


def test_monte_carlo_and_a_scope_meet_it():
    scope = "[{measurand: y, range: [1 V, 10 V], U: 10 mV}]"
    write("bench.yaml", f"format: 1\nlaboratory: {{name: A laboratory, scope: {scope}}}")
    run = harmocal.run(procedure("uncertainty: {method: monte-carlo, trials: 10000}" + BUDGET), "bench.yaml")
    (result,) = stored(run.folder)["results"].values()
    assert result["monte_carlo"]["trials"] == 10000
    assert result["raised_to_cmc"]
    VALIDATOR.validate(stored(run.folder))


def test_a_stopped_run_meets_it():
    with pytest.raises(harmocal.RunError):
        harmocal.run(procedure(BUDGET + "  - enter: {text: Reading, unit: V}"), operator=Scripted(), out="r")
    data = stored("r")
    assert data["status"] == "stopped"
    assert [step["status"] for step in data["steps"]] == ["done", "failed"]
    VALIDATOR.validate(data)


def test_it_refuses_a_wrong_role_and_a_missing_value_but_no_new_key():
    data = stored(harmocal.run(procedure(BUDGET)).folder)
    (result,) = data["results"].values()
    data["added_later"] = result["added_later"] = 1
    VALIDATOR.validate(data)
    result["role"] = "deviation"
    del result["value"]
    wrong = {error.validator for error in VALIDATOR.iter_errors(data)}
    assert wrong == {"enum", "required"}
