"""`check` reports every mistake, with its file, its line and a suggestion."""

import json
from functools import cache
from pathlib import Path

import jsonschema
import pytest
import yaml
from helpers import ROOT, bench, cli, procedure, write

import harmocal
from harmocal.files.library import shipped_files
from harmocal.reference.pages import reference_files

FAULTY = """
parameters:
  frequency: {default: 5 kHz, max: 1 kHz}   # at most 1 kHz
  level: {defualt: 6 V}   # Did you mean 'default'?
  span: 6 V
instruments:
  meter: sampling_voltmeter
  generator: arbitrary_source
  probe: sampling_voltmetre   # Did you mean 'sampling_voltmeter'?
steps:
  - promt: Hello   # Did you mean 'prompt'?
  - prompt: Set {{ frequncy }}.   # Did you mean 'frequency'?
  - apply_waveform: {source: meter, waveform: sine, frequency: 50, amplitude: 1}   # 'meter' is a sampling_voltmeter
  - apply_waveform:
      source: generator
      waveform: sine
      frequency: =span   # in V, where a value in Hz is needed
      amplitde: 6 V   # Did you mean 'amplitude'?
  - count_frequency: {meter: metre}   # Did you mean 'meter'?
    as: count
  - select_parameters: {count: =cont, harmonics: 5}   # Did you mean 'count'?
    as: plan
  - sample: {meter: meter, plan: =count}   # The result of select_parameters is needed
    as: bursts
  - sample: {meter: meter}   # 'plan' is missing
  - fit_harmonics: {samples: =bursts, estimator: stationery}   # Did you mean 'stationary'?
    as: spectrum
    wen: true   # Did you mean 'when'?
  - let: {a: =spectrum.thdd}   # Did you mean 'thd'?
  - let: {b: =spectrum.frequency + span}   # units do not match
  - wait: =span^2   # Write ** instead
  - if: =span > 9 V
    then:
      - wait: 3 Hz   # in Hz, where a value in s is needed
  - for_each: x
    in: 5   # 'in' needs a list
    steps: []
  - let: {total: 0}
  - for_each: x
    in: [1, 2]
    steps:
      - let: {total: =total + x}   # a round cannot change it
  - call: nowhere.yaml   # no procedure file
  - prompt: Again
    when: span > 1 V   # Start a formula with =
    as: count   # Another step is named 'count'
  - budget:
      model:
        y: spectrum.thd * gian   # Did you mean 'gain'?
      inputs: {gain: {value: 1, u: 0.1}}
"""


def test_every_mistake_is_found_in_one_pass():
    lines = Path(procedure(FAULTY)).read_text(encoding="utf-8").splitlines()
    expected = {f"trial.yaml:{n}": text.partition("# ")[2] for n, text in enumerate(lines, 1) if "# " in text}
    found = harmocal.check("trial.yaml")
    assert [error.place for error in found] == list(expected), "\n".join(map(str, found))
    for error in found:
        assert expected[error.place] in str(error)
        assert error.remedy


def test_run_reports_them_before_any_folder_or_instrument_is_touched():
    result = cli("run", procedure(FAULTY), "--bench", "simulated", "--out", "r")
    assert (result.exit_code, Path("r").exists()) == (2, False)
    assert result.stderr.count("Error: ") > 20


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("driver: hp3245a", "driver: hp3254a"), "Did you mean 'hp3245a'?"),
        (("GPIB0::9::INSTR", "GPIB0::22::INSTR"), "'meter' has the same address"),
        (("GPIB0::9::INSTR", "GPIB9"), "not a VISA resource"),
        (("due: never", "due: 03/04/2026"), "ambiguous"),
        (("due: never", "due: 2020-01-01"), "past its due date"),
        (("10 V: {gain: {value: 1,", "10 V: {gain: {value: 2e-6,"), "a factor, not an error"),
        (("10 V: {gain", "20 V: {gain"), "no 20 V range"),
        (("{value: 10.000012 V, U: 20 µV, k: 2}", "10 V"), "needs a value and its uncertainty"),
        (
            ("  standard:\n    driver: dc-standard", "  standard:\n    driver: dc-standard\n    serial: 1"),
            "given twice",
        ),
        (("format: 1", "format: 2"), "upgrade harmocal"),
    ],
)
def test_mistakes_in_a_bench(change, words):
    result = cli("check", bench("{}", change))
    assert result.exit_code == 2
    assert words in result.stdout
    assert result.stdout.startswith("bench.yaml:")


def test_a_procedure_is_checked_with_its_bench_and_parameters():
    write("bare.yaml", "format: 1\nlaboratory: {name: Lab}")
    assert "the bench has none to spare" in str(harmocal.check("generator-verification", "bare.yaml")[0])
    assert "at most 269" in str(harmocal.check("generator-verification", parameters={"harmonics": "270"})[0])


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ("[{call: trial.yaml}]", "calls itself"),
        ("[{for_each: a, in: '=range(10001)', steps: []}]", "10000 items at most"),
        (
            "[{for_each: a, in: =range(9999), steps: [{for_each: b, in: =range(9999), steps: [{let: {}}]}]}]",
            "over 20000 steps",
        ),
        ("[{prompt: '{{ job.__class__ }}'}]", "cannot be filled in"),
        ("[{prompt: \"{{ 'a' * 9999999999 }}\"}]", "no place for arithmetic"),
    ],
)
def test_limits(steps, words):
    assert words in str(harmocal.check(procedure(f"steps: {steps}"), "simulated")[0])


@cache
def validator(kind):
    schema = json.loads((ROOT / f"docs/schemas/{kind}.schema.json").read_bytes())
    draft = jsonschema.validators.validator_for(schema)
    draft.check_schema(schema)
    return draft(schema)


SHIPPED = [
    (kind, path)
    for kind in ("procedure", "bench", "job", "budget", "waveform")
    for path in shipped_files(kind).values()
]


@pytest.mark.parametrize(("kind", "path"), SHIPPED, ids=lambda each: getattr(each, "stem", each))
def test_shipped_files_pass_check_and_their_json_schema(kind, path):
    assert path.stem == "jcgm101-mass" or harmocal.check(path) == []
    data = json.loads(json.dumps(yaml.safe_load(path.read_text(encoding="utf-8")), default=str))
    validator(kind).validate(data)


def test_the_schema_rejects_a_misspelt_setting():
    with pytest.raises(jsonschema.ValidationError):
        validator("procedure").validate(
            {"format": 1, "id": "a", "title": "b", "steps": [{"sample": {"metre": "m", "plan": "=p"}}]}
        )


def test_the_reference_pages_and_schemas_are_those_of_the_definitions():
    for name, content in reference_files().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == content.decode(), "run: harmocal reference docs"


def test_init_lays_out_a_folder_that_passes_check_and_is_never_overwritten(monkeypatch):
    assert cli("init", "lab").exit_code == 0
    assert cli("init", "lab").exit_code == 2
    monkeypatch.chdir("lab")
    assert cli("check", "procedures/generator-verification.yaml", "bench.yaml", "job.yaml").exit_code == 0
