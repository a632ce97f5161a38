"""What the released version stored must open in every version, and what was written for it must run."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, cli_json, edit, journal, pages, published, write
from released import CERTIFICATES, CERTIFICATES_WITH_PLUGINS, FORMAT_1, examined_here, with_plugins

import harmocal
from harmocal.certificate.archival import attachments_of

NUMBER = "SPECIMEN-2026-0001"
SIGNATORY = "The signatory"
# Neither changes a value, a printed U or a verdict.
FAULTS_IN_THE_FIXTURES = {"reference-without-uncertainty", "figures-beside-a-cmc"}
REPLACED_BY = {"CAL-2026-0005": "CAL-2026-0009"}


@pytest.fixture
def first_fixture():
    for name in ("certificate.pdf", "register.sqlite", "signing-certificate.pem"):
        shutil.copy(FORMAT_1 / name, ".")
    shutil.unpack_archive(FORMAT_1 / "run.zip", "run")


def sound(found):
    corrections = [each for each in found.corrections if each.correction not in FAULTS_IN_THE_FIXTURES]
    return (found.failure, found.intact, found.reproduced, corrections) == (None, True, True, [])


def test_the_run_gives_its_numbers_again(first_fixture):
    assert sound(harmocal.verify("run"))
    third = float(published("parabolic-13")[2]["computed"]) / 100
    assert harmocal.resume("run").results["ratio"]["value"][2] == pytest.approx(third, abs=1e-5)


def test_the_certificate_verifies_against_the_register(first_fixture):
    found = cli_json("verify", "certificate.pdf", "--register", "register.sqlite", "--trust", "signing-certificate.pem")
    wanted = {"ok": True, "intact": True, "reproduced": True, "corrections": [], "unchecked": [], "failure": None}
    assert {key: found[key] for key in wanted} == wanted


def test_the_register_is_searched_and_its_certificate_amended(first_fixture, trial_key):
    assert [each["number"] for each in harmocal.certificates(standard="SIM-2", register="register.sqlite")] == [NUMBER]
    assert harmocal.history("SIM0000001", register="register.sqlite")[0]["values"][0]["number"] == NUMBER
    Path("signing-key.p12").write_bytes(trial_key[0])
    new = harmocal.amend(NUMBER, SIGNATORY, "A trial", register="register.sqlite")
    assert sound(harmocal.verify(new.path, register="register.sqlite"))


def test_a_replay_takes_the_branch_that_its_run_took_at_a_tie():
    """Release 0.1.0 held that 10.00004 V − 10 V is above 40 µV."""
    shutil.unpack_archive(Path(__file__).with_name("tie-in-a-condition.tar.xz"), "run", filter="data")
    assert sound(harmocal.verify("run"))


def test_the_specimen_verifies():
    (specimen,) = (ROOT / "certificates").glob("*.pdf")
    assert sound(examined_here(specimen))


def test_every_run_of_the_laboratory_is_listed(released):
    assert {*CERTIFICATES, *CERTIFICATES_WITH_PLUGINS} == {each.name for each in (released / "runs").iterdir()}


@pytest.mark.parametrize("run", CERTIFICATES)
def test_each_run_verifies_and_its_certificate_is_amended(in_the_released_laboratory, run):
    number = REPLACED_BY.get(CERTIFICATES[run], CERTIFICATES[run])
    old = Path("certificates", f"{number}.pdf")
    assert sound(harmocal.verify(Path("runs", run)))
    assert sound(examined_here(old, Path("signing-certificate.pem")))
    new = harmocal.amend(number, SIGNATORY, "A trial")
    assert not any("not derived again" in each for each in new.warnings)
    assert "Form EX-7 of the Example Laboratory" in pages(new.path)[0]
    assert attachments_of(new.path.read_bytes())["run.zip"] == attachments_of(old.read_bytes())["run.zip"]


def test_the_register_knows_what_no_longer_stands(in_the_released_laboratory):
    assert harmocal.verify("certificates/register.sqlite").intact
    found = harmocal.verify("certificates/CAL-2026-0007.pdf")
    assert (found.intact, found.reproduced, found.failure) == (
        True,
        True,
        "CAL-2026-0007 was withdrawn: see CAL-2026-0010.",
    )
    notice = harmocal.verify("certificates/CAL-2026-0010.pdf")
    assert (notice.ok, notice.intact) == (True, True)


def test_a_history_goes_on_from_the_released_rows(in_the_released_laboratory):
    """The same results, once in a row of format 1 and once in a new one, are one series."""
    (first,) = harmocal.certificates(search="SPECIMEN-2026-0006")
    before = [each for each in harmocal.history(first["item"]["serial"]) if each["procedure"] == "harmonic-analyser"]
    harmocal.amend(first["number"], SIGNATORY, "A trial")
    after = [each for each in harmocal.history(first["item"]["serial"]) if each["procedure"] == "harmonic-analyser"]

    def series(found):
        return sorted((each["title"], each["order"] or 0, [past["value"] for past in each["values"]]) for each in found)

    assert before and series(after) == series(before)


def test_the_laboratory_runs_and_issues_with_its_own_files_and_approvals(in_the_released_laboratory):
    asked = json.loads(Path("runs/ac-voltage/run.json").read_bytes())
    options = {key: asked[key] for key in ("job", "parameters", "seed")}
    run = harmocal.run(asked["procedure"], asked["bench"], out="runs/again", **options)
    released = json.loads(Path("runs/ac-voltage/results.json").read_bytes())["results"]["error"]
    assert run.results["error"]["value"] == pytest.approx(released["value"], abs=released["U"] / 10)
    issued = harmocal.issue(run.folder, SIGNATORY)
    assert "Form EX-7 of the Example Laboratory" in pages(issued.path)[0]
    assert sound(harmocal.verify(issued.path, trust=["signer.pem"]))


def test_records_that_need_plug_ins_verify_with_them(in_the_released_laboratory):
    write(
        "check.py",
        """
        import sys, harmocal
        for run, number in zip(sys.argv[1::2], sys.argv[2::2]):
            print(harmocal.verify(f"runs/{run}").failure, harmocal.verify(f"certificates/{number}.pdf").failure)
            warnings = harmocal.amend(number, "The signatory", "A trial").warnings
            print([each for each in warnings if not each.startswith("Figures that are known to be wrong")])
        """,
    )
    said = with_plugins("check.py", *(word for pair in CERTIFICATES_WITH_PLUGINS.items() for word in pair))
    assert said.split() == ["None", "None", "[]"] * 3


def test_without_its_plug_in_a_certificate_is_intact_and_can_still_be_amended(in_the_released_laboratory):
    number = CERTIFICATES_WITH_PLUGINS["plugin-manual"]
    found = harmocal.verify("runs/plugin-manual")
    assert (found.ok, found.intact, found.reproduced) == (False, True, False)
    assert "room" in found.failure
    (job,) = (each for each in journal("runs/plugin-manual", "file") if each.get("key", "").startswith("job|"))
    shutil.copy(Path("runs/plugin-manual", job["stored"]), "corrected.yaml")
    edit("corrected.yaml", "operator:", "opinion: It is sound.\noperator:")
    new = harmocal.amend(number, SIGNATORY, "An opinion is added", job="corrected.yaml")
    assert "were not derived again here" in new.warnings[0]
    assert "It is sound." in " ".join(pages(new.path))


def test_the_released_program_runs_unchanged():
    assert "All held." in with_plugins(FORMAT_1 / "program.py")
