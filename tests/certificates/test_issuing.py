import io
import json
import math
import shutil
import subprocess
import zipfile
from datetime import date, timedelta
from pathlib import Path

import pikepdf
import pytest
from helpers import Scripted, bench, cli, cli_json, edit, issued, pages, program, short_run, verify_generator, write
from pikepdf import pdfa

import harmocal
from harmocal import HarmocalError, Mistakes
from harmocal.certificate.archival import attachments_of
from harmocal.certificate.issuing import lifecycle
from harmocal.certificate.trial_key import trial_key
from harmocal.files.library import shipped

pytestmark = pytest.mark.usefixtures("laboratory")
YEAR = date.today().year
FIRST, SECOND = f"CAL-{YEAR}-0001", f"CAL-{YEAR}-0002"


def settings(text):
    edit("bench.yaml", "country: BR", f"country: BR, {text}")


def test_numbers_follow_each_other_and_a_run_is_issued_once():
    run = short_run()
    assert cli_json("issue", run, "--signatory", "The signatory")["number"] == FIRST
    with pytest.raises(Mistakes, match=f"already issued, as {FIRST}"):
        issued(run)
    text = " ".join(pages(issued().path))
    assert all(each in text for each in (SECOND, "Authorised by The signatory", date.today().isoformat()))
    assert "DRAFT" not in text


def test_the_pdf_holds_the_whole_record_and_the_dcc():
    attached = attachments_of(issued(run := short_run()).path.read_bytes())
    packed = zipfile.ZipFile(io.BytesIO(attached["run.zip"]))
    assert all(packed.read(name) == (run / name).read_bytes() for name in ("results.json", "journal.jsonl"))
    assert FIRST.encode() in attached["dcc.xml"]


def test_the_unsigned_pdf_passes_the_pdfa_check_with_its_fonts_embedded():
    content = issued().path.read_bytes()
    Path("unsigned.pdf").write_bytes(
        content[: content.index(b"%%EOF", content.rindex(b"startxref", 0, content.index(b"/ByteRange"))) + 6]
    )
    report = pdfa.validate_written("unsigned.pdf", "3b")
    assert report.passed, report
    with pikepdf.open("unsigned.pdf") as pdf:
        assert pdf.open_metadata().pdfa_status == "3B"
        fonts = [font for page in pdf.pages for font in page.Resources.Font.values()]
        assert fonts and all("/FontFile2" in font.FontDescriptor for font in fonts)


def test_poppler_accepts_the_signature():
    said = subprocess.run([program("pdfsig"), "-nocert", issued().path], capture_output=True, text=True).stdout
    assert all(each in said for each in ("Signature is Valid", "Total document signed", "ETSI.CAdES.detached"))


def test_a_refusal_lists_every_reason_and_takes_no_number():
    settings("issuing: {second_person: true}")
    edit("short.yaml", "method: A stated value.", "conditions: {temperature: [18 °C, 22 °C]}")
    edit("job.yaml", ', serial: "1"', "")
    result = cli("issue", short_run(), "--signatory", "the  ÓPERATOR")
    said = " ".join(result.output.split())
    wanted = ["serial number", "description of the method", "23 °C", "not approved", "second person"]
    assert (result.exit_code, [each for each in wanted if each not in said]) == (2, [])
    assert harmocal.certificates() == []


def test_a_reviewer_is_the_second_person_and_only_signatories_sign():
    settings("issuing: {second_person: true, signatories: [The operator], prefix: LAB}")
    with pytest.raises(Mistakes, match="not one of the laboratory's signatories"):
        issued(run := short_run())
    certificate = harmocal.issue(run, "The operator", reviewer="The reviewer")
    assert certificate.number == f"LAB-{YEAR}-0001"
    assert "The reviewer" in pages(certificate.path)[0]


def test_an_approval_is_of_one_file_and_can_be_revoked():
    run = short_run()
    harmocal.approve("short.yaml", "The signatory", revoke=True)
    with pytest.raises(Mistakes, match="not approved"):
        issued(run)
    harmocal.approve("short.yaml", "The signatory")
    edit("short.yaml", "1 mV", "0.1 mV")
    with pytest.raises(HarmocalError, match="Another file is approved as revision"):
        harmocal.approve("short.yaml", "The signatory")


def test_a_standard_found_to_have_been_out_of_date_is_refused():
    tomorrow, yesterday = (date.today() + timedelta(days) for days in (1, -1))
    run = verify_generator(bench("{}", ("due: never", f"due: {tomorrow}")), waveform="sine", harmonics=2)
    harmocal.approve("generator-verification", "The signatory")
    edit("bench.yaml", str(tomorrow), str(yesterday))
    with pytest.raises(Mistakes, match=f"'meter' was out of date on {date.today()}"):
        issued(run.folder)


def test_a_stopped_run_is_refused():
    edit("short.yaml", "steps: [", "steps: [{enter: {text: The reading, unit: V}}, ")
    with pytest.raises(HarmocalError) as stop:
        short_run()
    with pytest.raises(HarmocalError, match="did not finish"):
        issued(stop.value.record)


def test_a_simulated_run_is_a_specimen_in_its_own_series():
    harmocal.approve("generator-verification", "The signatory")
    specimen = issued(verify_generator(waveform="sine", harmonics=2).folder, bench="bench.yaml")
    assert (specimen.number, specimen.specimen, issued().number) == (f"SPECIMEN-{YEAR}-0001", True, FIRST)
    assert all("SPECIMEN · SIMULATED" in text for text in pages(specimen.path))


@pytest.mark.parametrize(("most", "marked"), [("1 V", True), ("2 V", False)])
def test_points_outside_the_scope_are_marked(most, marked):
    settings(f"scope: [{{measurand: y, range: [0 V, {most}], U: 1 µV}}]")
    assert ("1.5000*" in " ".join(pages(issued().path))) == marked


def test_a_passphrase_comes_from_the_environment_and_is_kept_nowhere(monkeypatch):
    Path("signing-key.p12").write_bytes(trial_key("open sesame")[0])
    with pytest.raises(HarmocalError, match="passphrase is wrong"):
        issued(run := short_run())
    monkeypatch.setenv("HARMOCAL_KEY_PASSPHRASE", "open sesame")
    assert cli_json("issue", run, "--signatory", "The signatory", "--key", "signing-key.p12")["number"] == FIRST
    assert not any(b"open sesame" in path.read_bytes() for path in Path().rglob("*") if path.is_file())


def test_an_amendment_names_the_old_certificate_which_stays_as_it_was():
    old = issued()
    before = old.path.read_bytes()
    edit("job.yaml", 'serial: "1"', 'serial: "0077"')
    cli_json("amend", FIRST, "--signatory", "The signatory", "--reason", "Serial <mistyped>", "--job", "job.yaml")
    cover = pages(new := Path("certificates", f"{SECOND}.pdf"))[0]
    assert all(each in cover for each in (FIRST, "Serial <mistyped>", "item.serial: 1 → 0077", "Serial number 0077"))
    assert old.path.read_bytes() == before
    assert harmocal.verify(new).ok
    assert harmocal.verify(old.path).failure == f"{FIRST} was replaced: see {SECOND}."
    with pytest.raises(HarmocalError, match="already replaced"):
        harmocal.amend(FIRST, "The signatory", "Again")


def test_an_amendment_may_take_its_results_from_another_run():
    issued()
    new = harmocal.amend(FIRST, "The signatory", "Measured again", run=(run := short_run()))
    details = json.loads(attachments_of(new.path.read_bytes())["issue.json"])
    assert (details["run"], details["changes"]) == (json.loads((run / "run.json").read_bytes())["id"], ["results"])


def test_a_withdrawal_is_a_signed_notice():
    old = issued()
    with pytest.raises(HarmocalError, match="No reason"):
        harmocal.withdraw(FIRST, "The signatory", " ")
    notice = cli_json("withdraw", FIRST, "--signatory", "The signatory", "--reason", "The standard had drifted")
    assert all(each in pages(notice["path"])[0] for each in (FIRST, SECOND, "The standard had drifted"))
    assert harmocal.verify(notice["path"]).ok
    assert "withdrawn" in harmocal.verify(old.path).failure


def test_a_file_in_the_way_is_never_overwritten():
    write(f"certificates/{FIRST}.pdf", "mine")
    with pytest.raises(HarmocalError, match="nothing issued is ever overwritten"):
        issued()
    assert (Path(f"certificates/{FIRST}.pdf").read_text(), harmocal.certificates()) == ("mine", [])


def test_portuguese_is_bilingual_with_a_decimal_comma():
    settings("language: pt")
    text = " ".join(pages((certificate := issued()).path))
    assert all(each in text for each in ("Certificado de calibração", "Calibration certificate", "1,5000 0,0020"))
    assert harmocal.verify(certificate.path).ok


def test_a_corrected_job_in_a_guessed_code_page_is_not_signed():
    run = short_run()
    Path("job.yaml").write_bytes(
        Path("job.yaml").read_text(encoding="utf-8").replace("Nowhere", "Třebíč").encode("cp1250")
    )
    assert "Windows-1252" in cli_json("check", "job.yaml")["warnings"][0]
    with pytest.raises(HarmocalError, match="Nothing is signed on a guess"):
        issued(run, job="job.yaml")


def test_a_withdrawn_run_comes_back_only_by_an_amendment():
    issued(run := short_run())
    harmocal.withdraw(FIRST, "The signatory", "A doubt")
    with pytest.raises(Mistakes, match=f"already issued, as {FIRST}, which was withdrawn"):
        issued(run)
    assert harmocal.verify(harmocal.amend(FIRST, "The signatory", "The doubt was unfounded").path).ok


def test_an_amendment_does_not_take_a_run_of_another_procedure():
    issued()
    edit("short.yaml", "id: short", "id: other")
    harmocal.approve("short.yaml", "The signatory")
    with pytest.raises(Mistakes, match="only from a run of 'short'"):
        harmocal.amend(FIRST, "The signatory", "Measured again", run=short_run())


def test_every_placeholder_that_init_writes_is_refused():
    cli("init", "lab")
    run = harmocal.run("short.yaml", "lab/bench.yaml", job="lab/job.yaml", operator=(person := Scripted()))
    assert "This run cannot be issued" in person.told[0]
    with pytest.raises(Mistakes) as refusal:
        issued(run.folder)
    job, own = run.data["job"], run.data["laboratory"]
    texts = [job["id"], job["operator"], *job["customer"].values(), own["name"], own["address"], own["contact"]]
    texts += [job["item"][key] for key in ("description", "manufacturer", "model", "serial")]
    assert [text for text in texts if " ".join(text.split()) not in str(refusal.value)] == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('serial: "1"', 'serial: "1", received: 2999-01-01', "received after"),
        ("operator:", "next_due: 2001-01-01\noperator:", "due before"),
        ("23 °C", "23 °C, humidity: 450 %", "humidity"),
        ("operator:", "recorded: 2001-01-01\noperator:", "only for a recording"),
    ],
)
def test_impossible_details_are_refused(old, new, words):
    edit("job.yaml", old, new)
    with pytest.raises(Mistakes, match=words):
        issued()


def test_a_recording_needs_its_digitiser_and_its_day():
    write("r.csv", "\n".join(f"{math.sin(n / 5) + 1e-4 * math.sin(n * n):.7f}" for n in range(400)))
    write("d.yaml", "format: 1\ngain: {value: 1, u: 1e-4}\ntimebase: {value: 1, u: 1e-5}")
    harmocal.approve("recording-analysis", "The signatory")

    def analysed(**more):
        given = {"file": "r.csv", "harmonics": 2, "rate": "1 kHz", **more}
        return harmocal.run("recording-analysis", "bench.yaml", job="job.yaml", parameters=given).folder

    with pytest.raises(Mistakes, match="(?s)day of the recording.*leave out the digitiser's gain"):
        issued(analysed())
    edit("job.yaml", "operator:", "recorded: 2001-02-03\noperator:")
    assert "Date of calibration 2001-02-03" in pages(issued(analysed(digitiser="d.yaml")).path)[0]


def test_an_amendment_needs_no_approval_that_has_ended_since():
    issued()
    harmocal.approve("short.yaml", "The signatory", revoke=True)
    assert harmocal.amend(FIRST, "The signatory", "A trial").number == SECOND
    with pytest.raises(Mistakes, match="not approved"):
        harmocal.amend(SECOND, "The signatory", "Measured again", run=short_run())


@pytest.mark.parametrize(
    ("steps", "refused"),
    [
        ("{let: {order: =job}}, {budget: {model: {t: order.conditions.temperature}}}", True),
        ("{require: {that: =job.conditions.temperature < 25 °C, otherwise: Too warm.}}", True),
        ("{prompt: Note the job.conditions}", False),
    ],
)
def test_a_corrected_job_is_refused_only_if_a_result_rests_on_it(steps, refused):
    edit("short.yaml", "id: short", "id: other")
    edit("short.yaml", "steps: [", f"steps: [{steps}, ")
    harmocal.approve("short.yaml", "The signatory")
    run = short_run()
    edit("job.yaml", "23 °C", "27 °C")
    if refused:
        with pytest.raises(HarmocalError, match="its results would change"):
            issued(run, job="job.yaml")
    else:
        assert "conditions.temperature: 23 °C → 27 °C" in pages(issued(run, job="job.yaml").path)[0]


def test_a_template_that_lost_its_results_is_not_signed_until_it_is_mended():
    shutil.copytree(shipped("templates"), "own")
    edit("own/certificate.xml.j2", "{{ table(section.singles) }}", "")
    settings("templates: own")
    with pytest.raises(HarmocalError, match="pages do not agree.*--templates"):
        issued(run := short_run())
    assert harmocal.certificates() == []
    shutil.copy(shipped("templates") / "certificate.xml.j2", "own")
    assert cli_json("issue", run, "--signatory", "The signatory", "--templates", "own")["number"] == FIRST


def test_a_dcc_that_disagrees_is_not_signed(monkeypatch):
    render = lifecycle.render_dcc
    monkeypatch.setattr(lifecycle, "render_dcc", lambda *given: render(*given).replace(b">1.5000<", b">-1.5000<"))
    with pytest.raises(HarmocalError, match="DCC does not agree"):
        issued()
    assert harmocal.certificates() == []
