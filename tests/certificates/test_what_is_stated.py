"""Nothing is signed that the record contradicts, and each refusal has a remedy that works."""

import re
import shutil
from pathlib import Path

import pytest
from helpers import Scripted, bench, cli, cli_json, edit, issued, pages, short_run, verify_generator, write
from released import forge

import harmocal
from harmocal import HarmocalError, Mistakes
from harmocal.certificate.archival import attachments_of
from harmocal.certificate.issuing.people import may_be_one_person
from harmocal.files.library import shipped
from harmocal.results.adjustment import final_verdict
from harmocal.results.run import RunResults
from harmocal.runs import locks

pytestmark = pytest.mark.usefixtures("laboratory")
SIGNATORY = "The signatory"


def settings(text):
    edit("bench.yaml", "country: BR", f"country: BR, {text}")


def revised(old, new):
    edit("short.yaml", old, new)
    edit("short.yaml", "id: short", "id: other")
    harmocal.approve("short.yaml", SIGNATORY)


@pytest.fixture
def adjusted():
    """Order 3 reads 20 % high as found, and right as left."""
    write("point.csv", "point,frequency,fundamental,order,ratio\nOne,50 Hz,230 V,3,10 %\n")
    text = Path(bench(name="hand.yaml")).read_text("utf-8")
    write(
        "hand.yaml",
        re.sub(r"(?ms)^  analyser:.*?(?=^  \w|^\w|\Z)", "  analyser: {driver: manual}\n", text),
    )
    parameters = {"table": "point.csv", "adjust": True, "readings": 1, "harmonics": 3}
    return harmocal.run(
        "harmonic-analyser", "hand.yaml", parameters=parameters, operator=Scripted("230.0", "27.60", "230.0", "23.00")
    )


def test_an_adjusted_item_is_judged_as_left_and_the_certificate_says_so(adjusted):
    assert (adjusted.data["verdict"], adjusted.passed) == ("pass", True)
    harmocal.approve("harmonic-analyser", SIGNATORY)
    certificate = issued(adjusted.folder, bench="bench.yaml")
    cover, *others = pages(certificate.path)
    assert "As left, after adjustment, all results that have a tolerance pass." in cover
    assert "As found, before adjustment, some failed." in cover
    assert "Some results fail" not in cover and "Every result" not in cover
    assert "Adjustment or repair The item was adjusted." in " ".join(others)
    assert b"The item was adjusted." in attachments_of(certificate.path.read_bytes())["dcc.xml"]

    # A failure that was not measured again still stands.
    results = RunResults.model_validate(adjusted.data)
    (left,) = (step for step in results.steps if step.stage == "as left")
    reference = results.results[left.results["reference_amplitude"]]
    elsewhere = {reference.id: reference.model_validate(reference.to_json() | {"value": [120.0, 12.0]})}
    assert final_verdict(results.steps, results.results | elsewhere) == "fail"


def test_the_last_customers_details_are_not_printed():
    edit("job.yaml", "Example Customer, address: Nowhere", "Last Customer, address: Far Lane")
    edit("job.yaml", 'serial: "1"', 'serial: "L-77"')
    run = short_run()
    write(
        "right.yaml",
        Path("job.yaml").read_text("utf-8").replace("Last", "This").replace("Far", "Near").replace("L-77", "T-1"),
    )
    certificate = issued(run, job="right.yaml")
    told = " ".join(pages(certificate.path)) + attachments_of(certificate.path.read_bytes())["issue.json"].decode()
    assert "This Customer" in told and not any(each in told for each in ("Last Customer", "Far Lane", "L-77"))
    assert "still holds the job of 'Last Customer'" in certificate.warnings[0]


@pytest.mark.parametrize(("old", "new"), [("Example Customer", "Another Customer"), ('serial: "1"', 'serial: "2"')])
def test_an_amendment_takes_no_run_of_another_item(old, new):
    first = issued()
    edit("job.yaml", old, new)
    with pytest.raises(Mistakes, match="cannot be replaced from a run of another"):
        harmocal.amend(first.number, SIGNATORY, "Measured again", run=(run := short_run()))
    corrected = harmocal.amend(first.number, SIGNATORY, "Mistyped", job="job.yaml")  # the remedy
    assert harmocal.amend(corrected.number, SIGNATORY, "Measured again", run=run).number.endswith("0003")


def test_a_job_file_that_was_corrected_after_the_run_is_not_passed_over():
    runs = short_run(), short_run()
    edit("job.yaml", 'serial: "1"', 'serial: "7"')
    for run, serial in zip(runs, ("7", "1"), strict=True):
        with pytest.raises(HarmocalError, match="item.serial: 1 → 7") as refusal:
            issued(run)
        new, own = re.findall(r"--job (\S+)\.", refusal.value.remedy)
        assert f"Serial number {serial}" in pages(issued(run, job=new if serial == "7" else own).path)[0]


def test_a_job_file_that_was_reused_for_the_next_customer_is_no_correction():
    run = short_run()
    edit("job.yaml", 'serial: "1"', 'serial: "7"')
    edit("job.yaml", "Example Customer", "Next Customer")
    assert "Example Customer" in pages(issued(run).path)[0]


@pytest.mark.parametrize(
    ("in_procedure", "in_scope", "place"),
    [("votlage", "voltage", "short.yaml"), ("Gain", "gain", "short.yaml"), ("y", "voltge", "bench.yaml")],
)
def test_a_misspelt_measurand_is_refused_before_the_run(in_procedure, in_scope, place):
    settings(f"scope: [{{measurand: {in_scope}, U: 10 mV}}]")
    edit("short.yaml", "y: x", f"y: {{formula: x, measurand: {in_procedure}}}")
    (mistake,) = harmocal.check("short.yaml", "bench.yaml")
    assert mistake.place.startswith(place) and f"'{in_scope}'" in mistake.cause
    with pytest.raises(Mistakes):
        short_run()


@pytest.mark.parametrize(("measurand", "claimed"), [("y", True), ("resistance", False)])
def test_accreditation_is_claimed_only_if_a_result_is_within_the_scope(measurand, claimed):
    settings(f"accreditation: Its own statement, scope: [{{measurand: {measurand}, U: 1 µV}}]")
    assert ("Its own statement" in pages(issued().path)[0]) == claimed


@pytest.mark.parametrize(
    "steps",
    [
        "{enter: {text: Reading, unit: V, count: 3}, as: r}, ",
        "{enter: {text: Reading, unit: V}, as: r}, "
        "{budget: {model: {e: {formula: r - 1 V, limits: {tolerance: 1 mV}}}}}, ",
    ],
)
def test_no_measured_result_is_issued_with_no_uncertainty(steps):
    revised("steps: [", f"steps: [{steps}")
    run = harmocal.run("short.yaml", "bench.yaml", job="job.yaml", operator=Scripted("1.000", "1.000", "1.000"))
    with pytest.raises(Mistakes, match="an uncertainty of zero.*'resolution'"):
        issued(run.folder)


def test_a_standard_is_found_by_its_description_and_an_unknown_one_gets_a_hint():
    harmocal.approve("generator-verification", SIGNATORY)
    issued(verify_generator(waveform="sine", harmonics=2).folder, bench="bench.yaml")
    (document,) = harmocal.certificates()
    description = document["standards"][0]["description"]
    assert harmocal.certificates(standard=description.upper()) == [document]
    assert description in cli("register", "--standard", "Fluke 5522A").stderr


@pytest.mark.parametrize("reviewer", ["nobody", "N/A", "-", "Operator, The", "the operater", "Operator"])
def test_no_one_and_the_operator_again_are_no_second_person(reviewer):
    settings("issuing: {second_person: true}")
    with pytest.raises(Mistakes, match="no reviewer's name|second person"):
        harmocal.issue(short_run(), "The operator", reviewer=reviewer)


def test_reviewers_may_be_listed():
    settings("issuing: {second_person: true, reviewers: [The second operator], signatories: [The operator]}")
    with pytest.raises(Mistakes, match="not one of the laboratory's reviewers"):
        harmocal.issue(run := short_run(), "The operator", reviewer="The visitor")
    assert harmocal.issue(run, "The operator", reviewer="The second operator").number.endswith("0001")


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("Given Family", "G. Family", True),
        ("Given Family", "Family, Given", True),
        ("Given Middle Family", "Dr Given Family", True),
        ("Given Family", "GF", True),
        ("Gíven Familly", "given family", True),
        ("Given Family", "Other Family", False),
        ("Given Family", "O. Family", False),
        ("Operator A", "Operator B", False),
        ("Operator 1", "Operator 12", False),
        ("The operator", "The signatory", False),
    ],
)
def test_spellings_of_one_name(one, other, alike):
    assert (may_be_one_person(one, other), may_be_one_person(other, one)) == (alike, alike)


def test_what_a_file_manager_leaves_does_not_count():
    run = short_run()
    for name in (".DS_Store", "inputs/._job.yaml", "Thumbs.db", "~$results.csv", ".~lock.results.csv#"):
        write(run / name, "litter")
    assert harmocal.verify(issued(run).path).ok


def test_a_csv_file_that_a_spreadsheet_saved_is_written_again_and_nothing_else_is():
    run = short_run()
    original = (run / "results.csv").read_bytes()
    (run / "results.csv").write_bytes(saved := original.replace(b",", b";"))
    with pytest.raises(HarmocalError, match="results.csv was changed.*harmocal resume"):
        issued(run)
    (run / "report.html").write_bytes((report := (run / "report.html").read_bytes()) + b" ")
    harmocal.resume(run)
    assert "report.html was changed" in harmocal.verify(run).failure
    (run / "report.html").write_bytes(report)
    assert "written again" in cli("resume", run).stderr
    assert ((run / "results.csv").read_bytes(), Path(f"{run}-results.csv").read_bytes()) == (original, saved)
    assert cli_json("issue", run, "--signatory", SIGNATORY)["number"].endswith("0001")


def test_a_lock_file_of_another_user_is_used_and_still_excludes(monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def denied(*_, **__):
        raise PermissionError(13, "Permission denied")

    path = Path(write("left.lock", ""))
    monkeypatch.setattr(locks, "FileLock", denied)
    with locks.exclusive(path, "It"), path.open() as other, pytest.raises(BlockingIOError):
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
    with path.open() as other:
        fcntl.flock(other, fcntl.LOCK_EX)
        with pytest.raises(HarmocalError, match="in use by another run"), locks.exclusive(path, "It"):
            pass


@pytest.mark.parametrize(
    "change", [lambda step: step.update(title="Another"), lambda step: step["notes"].append("New.")]
)
def test_wording_that_was_altered_is_not_signed(change):
    forge(run := short_run(), lambda data: change(data["steps"][0]))
    with pytest.raises(HarmocalError, match="the wording of the step"):
        issued(run)


def test_an_amendment_must_name_what_it_replaces():
    first = issued()
    shutil.copytree(shipped("templates"), "own")
    edit("own/certificate.xml.j2", "{% if issue and issue.replaces %}", "{% if false %}")
    with pytest.raises(HarmocalError, match=f"the number that it replaces, '{first.number}', is not printed"):
        harmocal.amend(first.number, SIGNATORY, "A trial", templates="own")


def test_an_amendment_needs_no_driver():
    first = issued()
    Path("bench.yaml").write_text(Path("bench.yaml").read_text() + "instruments: {meter: {driver: absent}}\n")
    assert "from the record alone" in harmocal.amend(first.number, SIGNATORY, "A trial").warnings[0]


def test_spaces_pasted_from_a_web_page_are_no_misprint():
    edit("job.yaml", "Example Customer", '"Example\\u00a0Cus\\u200btomer"')
    assert issued().number.endswith("0001")


def test_the_overall_verdict_may_be_a_word_alone():
    shutil.copytree(shipped("templates"), "own")
    edit("own/en.yaml", "Every result that has a tolerance passes.", "PASS")
    edit("own/en.yaml", "overall_fail: Some results fail.", "overall_fail: FAIL")
    settings("templates: own")
    revised("y: x", "y: {formula: x, limits: {upper: 2 V}}, z: {formula: x, limits: {upper: 1 V}}")
    assert "FAIL" in pages(issued().path)[0]


def test_a_corrected_job_does_not_make_the_operator_a_second_person():
    settings("issuing: {second_person: true}")
    run = short_run()
    edit("job.yaml", "The operator", "Another")
    with pytest.raises(Mistakes, match="second person"):
        harmocal.issue(run, "The operator", job="job.yaml")
