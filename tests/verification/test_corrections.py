"""A version that corrects a wrong result. Here it is the stored record that is made wrong, by half of its U."""

import tarfile
from pathlib import Path

import pytest
from helpers import ROOT, cli, cli_json, pages, write
from released import CERTIFICATES, copy_of, forge

import harmocal
from harmocal.methods import MethodRevisions
from harmocal.results import reporting
from harmocal.verification import corrections, reproduction

ENTRY = {
    "id": "rms-offset",
    "summary": "The rms was too high.",
    "before": "0.2.0",
    "steps": "[fit_harmonics]",
    "results": "['*rms']",
    "figures": "[value]",
}


def listed(monkeypatch, **changes):
    entry = ", ".join(f"{key}: {value}" for key, value in (ENTRY | changes).items())
    path = Path(write("corrections.yaml", f"format: 1\ncorrections: [{{{entry}}}]")).resolve()
    monkeypatch.setattr(corrections, "LIST", path)


@pytest.fixture
def corrected(monkeypatch):
    """Today's version gives an rms that is lower by half of its U."""
    evaluate_all = reporting.evaluate_all

    def lower(*arguments):
        found = evaluate_all(*arguments)
        if "rms" in found:
            found["rms"].found.value -= found["rms"].found.expanded / 2
        return found

    monkeypatch.setattr(reporting, "evaluate_all", lower)


def test_the_shipped_list_is_sound():
    entries = corrections._read(corrections.LIST)
    assert len({each.id for each in entries}) == len(entries)


def test_verify_names_the_correction_with_both_values(released, corrected, monkeypatch):
    listed(monkeypatch)
    folder = released / "runs" / "generator"
    rms = harmocal.resume(copy_of(released, "generator")).results["rms"]
    found = cli_json("verify", folder)
    (named,) = found["corrections"]
    assert (found["ok"], found["intact"], found["reproduced"]) == (True, True, True)
    assert (named["correction"], named["result"], named["figure"]) == ("rms-offset", "rms", "value")
    assert (named["stored"], named["fraction_of_U"]) == (rms["value"], pytest.approx(-0.5))
    assert named["derived"] == pytest.approx(rms["value"] - rms["U"] / 2, rel=1e-12)
    said = cli("verify", folder).stdout
    assert all(each in said for each in ("The rms was too high.", "a change of -0.5 U", "a later version corrected"))


@pytest.mark.parametrize(
    "narrower",
    [
        {"before": "0.1.0"},
        {"steps": "[swerlein_rms]"},
        {"results": "[total_rms]"},
        {"figures": "[U]"},
        {"at_most": 0.4},
        {"where": "{units: [A]}"},
        {"where": "{methods: [monte-carlo]}"},
        {"where": "{coverages: [rice]}"},
        {"where": "{rules: [simple]}"},
        {"where": "{designs: [classic]}"},
        {"where": "{after: [power]}"},
        {"where": "{raised_to_cmc: true}"},
    ],
    ids=str,
)
def test_a_difference_that_no_correction_explains_is_a_failure(released, corrected, monkeypatch, narrower):
    listed(monkeypatch, **narrower)
    found = harmocal.verify(released / "runs" / "generator")
    assert (found.reproduced, found.failure[:30]) == (False, "In results.json, value of rms ")


def test_conditions_that_hold_explain_it(released, corrected, monkeypatch):
    where = "{units: [V], methods: [linear], designs: [interleaved], after: [sample], raised_to_cmc: false}"
    listed(monkeypatch, where=where, at_most=0.6)
    assert len(harmocal.verify(released / "runs" / "generator").corrections) == 1


def test_a_correction_hides_no_other_forgery(released, corrected, monkeypatch):
    listed(monkeypatch)
    forge(folder := copy_of(released, "generator"), lambda data: data["results"]["dc"].update(value=0.0))
    assert "value of dc" in harmocal.verify(folder).failure


def test_wrong_results_are_not_issued_and_an_amendment_says_that_they_are_wrong(
    in_the_released_laboratory, corrected, monkeypatch
):
    listed(monkeypatch)
    with pytest.raises(harmocal.InputError, match="known to be wrong: value of rms. The rms was too high"):
        harmocal.issue("runs/generator", "The signatory", bench="bench.yaml")
    new = harmocal.amend(CERTIFICATES["generator"], "The signatory", "A trial")
    assert "known to be wrong: value of rms" in new.warnings[0]
    assert "known to be wrong: value of rms" in " ".join(pages(new.path))


def test_reevaluate_gives_the_change_and_fails_nothing(released, corrected, monkeypatch):
    monkeypatch.setattr(reproduction, "TODAY", MethodRevisions.recorded({}))  # so that nothing else changes
    found = cli_json("reevaluate", released / "runs" / "generator", released / "runs" / "converter")["records"]
    assert [each["largest_change"] for each in found] == [pytest.approx(0.5), 0]
    assert [(each["result"], each["figure"]) for each in found[0]["changes"]] == [("rms", "value")]


def test_an_input_that_is_now_refused_is_named_and_not_called_reproduced(released, monkeypatch):
    def refuse(*_):
        try:
            raise harmocal.InputError("It is ambiguous.").since("rms-offset")
        except harmocal.InputError as error:
            raise harmocal.InputError(f"In the model: {error.cause}") from None

    monkeypatch.setattr(reporting, "evaluate_all", refuse)
    folder = released / "runs" / "typed"
    listed(monkeypatch, refused="true")
    found = cli_json("verify", folder)
    assert (found["intact"], found["reproduced"]) == (True, False)
    assert "It is ambiguous." in found["corrections"][0]["refusal"]
    assert "NOT reproduced" in cli("verify", folder).stdout


def test_the_released_records_with_wrong_results_name_every_listed_correction():
    named = set()
    for archive in sorted((ROOT / "tests" / "corrected").glob("*.tar.xz")):
        with tarfile.open(archive) as record:
            record.extractall(archive.name, filter="data")
        found = harmocal.verify(archive.name)
        assert (archive.name, found.failure, bool(found.corrections)) == (archive.name, None, True)
        named |= {each.correction for each in found.corrections}
    assert named == {each.id for each in corrections._read(corrections.LIST)}
