"""The laboratory's own copies of shipped files, and what an approval covers."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from helpers import Scripted, cli, cli_json, edit, issued, short_run, write

import harmocal
from harmocal import Mistakes
from harmocal.certificate.register.entries import LogAction
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.files.library import Library, shipped_files
from harmocal.records.storage import digest

CLASS_I = "iec-61000-4-7-class-i"
OWN_LIMITS = f"limits/{CLASS_I}.yaml"
SIGNATORY = "The signatory"


@pytest.fixture
def lab(own_key):
    cli("init", ".")
    Path("signing-key.p12").write_bytes(own_key[0])
    write("point.csv", "point,frequency,fundamental,order,ratio\nOne,50 Hz,230 V,3,10 %\n")


def analyser_run(procedure="harmonic-analyser", operator=None, **more):
    parameters = {"table": "point.csv", "harmonics": 50, "readings": 2, **more}
    return harmocal.run(procedure, "simulated", parameters=parameters, seed=1, operator=operator)


def loosen(path=OWN_LIMITS):
    edit(path, "of_reading: 5 %", "of_reading: 50 %")


def third_orders_tolerance(run):
    return next(each for name, each in run.results.items() if name.endswith("amplitude_error"))["tolerance"][1][1]


def test_its_own_limits_win_and_the_run_says_so(lab):
    loosen()
    run = analyser_run(operator=(person := Scripted()))
    assert third_orders_tolerance(run) == pytest.approx(0.5 * 23, rel=1e-3)
    assert any(f"own {Path(OWN_LIMITS)}" in each for each in person.told)
    (used,) = (each for each in run.data["files"] if each["kind"] == "limits")
    assert (used["shipped"], used["sha256"]) == (False, digest(Path(OWN_LIMITS).read_bytes()))


@pytest.mark.parametrize(
    ("name", "kind", "own"),
    [
        ("phase-delay", "procedure", "procedures/phase-delay.yaml"),
        ("square", "waveform", "waveforms/square.yaml"),
        ("gum-h1", "budget", "budgets/gum-h1.yaml"),
        ("example-points", "table", "tables/example-points.csv"),
        ("example-phase-meter", "instrument", "instruments/example-phase-meter.yaml"),
        ("simulated", "bench", "simulated.yaml"),
    ],
)
def test_every_copy_that_init_writes_wins_also_from_another_folder(lab, monkeypatch, name, kind, own):
    expected = Path(own).resolve()
    assert Library().open(name, kind).origin == str(expected)
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    library = Library()
    assert library.open(name, kind).origin is None
    naming = library.open("../procedures/harmonic-power.yaml", "procedure")
    assert library.open(name, kind, naming).origin == str(expected)


def test_the_shipped_procedure_by_its_path_keeps_to_shipped_files(lab):
    library = Library()
    naming = library.open(str(shipped_files("procedure")["harmonic-power"]), "procedure")
    assert library.open("phase-delay", "procedure", naming).origin is None


def test_a_copy_may_call_the_shipped_procedure_of_its_name(lab):
    write("procedures/sampling-converter.yaml", "format: 1\nid: own\ntitle: Own\nsteps: [{call: sampling-converter}]")
    assert harmocal.check("procedures/sampling-converter.yaml") == []


def test_an_approval_covers_the_procedures_that_are_called(lab):
    edit("procedures/phase-delay.yaml", "title:", "# the laboratory's own\ntitle:")
    files = harmocal.approve("harmonic-power", SIGNATORY)["files"]
    assert [Path(each) for each in files] == [
        Path("procedures", name) for name in ("harmonic-power.yaml", "phase-delay.yaml")
    ]
    run = harmocal.run("harmonic-power", "simulated", parameters={"harmonics": 7}, seed=1)
    assert run.data["procedure"]["calls"][0]["sha256"] == digest(Path("procedures/phase-delay.yaml").read_bytes())
    assert issued(run.folder).specimen
    edit("procedures/phase-delay.yaml", "laboratory's own", "laboratory's own, changed")
    with pytest.raises(harmocal.InputError, match="phase-delay.yaml: Another file is approved as revision"):
        harmocal.approve("harmonic-power", SIGNATORY)


def test_limits_that_were_loosened_after_the_approval_are_refused_and_test_points_need_none(lab):
    harmocal.approve("harmonic-analyser", SIGNATORY)
    before = analyser_run()
    loosen()
    after = analyser_run()
    with pytest.raises(Mistakes, match="limits 'IEC 61000-4-7.*' are not those that were approved"):
        issued(after.folder)
    harmocal.approve("harmonic-analyser", SIGNATORY)
    assert [issued(run.folder).warnings for run in (before, after)] == [[], []]


def test_limits_for_one_job_may_not_pass_for_the_approved_ones(lab):
    harmocal.approve("harmonic-analyser", SIGNATORY)
    Path("customers.yaml").write_bytes(Path(OWN_LIMITS).read_bytes())
    loosen("customers.yaml")
    with pytest.raises(Mistakes, match="not those that were approved"):
        issued(analyser_run(limits="customers.yaml").folder)
    edit("customers.yaml", "name: ", "name: The customer's, after ")
    assert "no approval covers them" in issued(analyser_run(limits="customers.yaml").folder).warnings[0]


def approved_by_the_first_release(path, procedure_id, revision):
    details = {"id": procedure_id, "revision": revision, "sha256": digest(Path(path).read_bytes()), "user": "operator"}
    with IssuingSettings.of().register.writing() as ledger:
        ledger.note(SIGNATORY, LogAction.APPROVE, procedure_id, details)


def test_an_old_approval_of_the_shipped_file_holds_for_its_copy_but_not_for_other_limits(lab):
    revision = harmocal.approve("harmonic-analyser", SIGNATORY, register="other.sqlite")["revision"]
    approved_by_the_first_release(shipped_files("procedure")["harmonic-analyser"], "harmonic-analyser", revision)
    assert issued(analyser_run().folder).warnings == []
    loosen()
    with pytest.raises(Mistakes, match="not those that were approved"):
        issued(analyser_run().folder)


def second_revision():
    write("second.yaml", Path("short.yaml").read_text("utf-8").replace("id: short", "id: short\nrevision: 2"))
    return "second.yaml"


def test_a_new_revision_supersedes_the_old_for_runs_begun_after_it(laboratory):
    before = short_run()
    harmocal.approve(second_revision(), SIGNATORY)
    after = short_run()
    with pytest.raises(Mistakes, match="revision 1, was superseded by revision 2"):
        issued(after)
    first = issued(before)
    assert harmocal.amend(first.number, SIGNATORY, "A trial").number.endswith("0002")
    harmocal.approve("short.yaml", SIGNATORY)  # the remedy
    assert issued(after).number.endswith("0003")


def test_approvals_of_the_first_release_supersede_nothing(laboratory):
    approved_by_the_first_release(second_revision(), "short", "2")
    assert issued().number.endswith("0001")
    with closing(sqlite3.connect("certificates/register.sqlite")) as database:
        stored = [json.loads(row[0]) for row in database.execute("SELECT details FROM log WHERE action = 'approve'")]
    assert ["limits" in each for each in stored] == [True, False]


def test_the_terminal_names_the_file_that_each_shipped_name_meant(lab):
    Path("procedures/sampling-converter.yaml").unlink()
    said = cli("run", "sampling-converter", "--bench", "simulated").stdout
    assert "Procedure 'sampling-converter': the shipped file." in said
    assert "Bench 'simulated': the laboratory's own simulated.yaml." in said
    assert cli_json("check", "sampling-converter")["errors"] == []
