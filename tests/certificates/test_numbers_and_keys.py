"""No number is given twice, and only the laboratory's key signs, on the right day."""

import shutil
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from helpers import cli, cli_json, edit, issued, short_run

import harmocal
from harmocal import InputError

pytestmark = pytest.mark.usefixtures("laboratory")
YEAR = date.today().year
REGISTER = Path("certificates/register.sqlite")


def adopt():
    return cli("register", "--adopt", "--signatory", "The signatory").stderr


@pytest.fixture
def copied(tmp_path, tmp_path_factory):
    """The original's run, and the copy of the whole folder."""
    issued()
    run = short_run()
    return run, Path(shutil.copytree(tmp_path, tmp_path_factory.mktemp("copy"), dirs_exist_ok=True))


def test_a_copy_issues_only_once_it_is_adopted_and_the_original_then_refuses(copied, tmp_path, monkeypatch):
    run, copy = copied
    original = REGISTER.read_bytes()
    monkeypatch.chdir(copy)
    for attempt in (lambda: issued(run), issued, lambda: harmocal.approve("short.yaml", "The signatory")):
        with pytest.raises(InputError, match="is a copy of.*--adopt"):
            attempt()
    assert (tmp_path / REGISTER).read_bytes() == original
    assert "now refuses to issue" in adopt()
    assert issued(run).path.resolve() == copy / "certificates" / f"CAL-{YEAR}-0002.pdf"
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="is a copy of"):
        issued(run)


def test_a_folder_that_was_moved_goes_on(copied, monkeypatch):
    run, copy = copied
    for name in ("bench.yaml", "job.yaml", REGISTER):
        Path(name).unlink()
    monkeypatch.chdir(copy)
    assert issued(run).number == f"CAL-{YEAR}-0002"


def test_a_copy_on_another_computer_is_refused(monkeypatch):
    run = short_run()
    monkeypatch.setattr("platform.node", lambda: "another")
    with pytest.raises(InputError, match="is a copy of"):
        issued(run)
    assert "See that nobody issues from" in adopt()
    assert issued(run).number == f"CAL-{YEAR}-0001"


@pytest.mark.parametrize("loss", ["the register", "the whole folder of certificates", "all but an older backup"])
def test_a_register_that_was_lost_gives_no_number_again(loss):
    backup = REGISTER.read_bytes()
    issued(), issued()
    REGISTER.unlink() if loss == "the register" else shutil.rmtree("certificates")
    if "backup" in loss:
        REGISTER.parent.mkdir()
        REGISTER.write_bytes(backup)
    with pytest.raises(InputError, match=f"lacks CAL-{YEAR}-0002.*--adopt"):
        issued()
    assert f"CAL-{YEAR} goes on after 0002" in adopt()
    harmocal.approve("short.yaml", "The signatory")
    certificate = issued()
    assert certificate.number == f"CAL-{YEAR}-0003" and harmocal.verify(REGISTER).ok


def test_a_key_that_the_laboratory_does_not_trust_signs_nothing(trial_key):
    Path("other.pem").write_bytes(trial_key[1])
    edit("bench.yaml", "country: BR", "country: BR, issuing: {trust: [other.pem]}")
    with pytest.raises(InputError, match="not among those in 'trust'"):
        issued(run := short_run())
    edit("bench.yaml", "other.pem", "other.pem, signer.pem")
    assert issued(run).number == f"CAL-{YEAR}-0001"


def test_a_trial_key_does_not_slip_into_a_real_series(own_key, trial_key):
    Path("signing-key.p12").write_bytes(trial_key[0])
    Path("own.p12").write_bytes(own_key[0])
    with pytest.raises(InputError, match="trial key, and the run is not a simulated one"):
        issued(run := short_run())
    number = issued(run, key="own.p12").number
    for attempt in (
        lambda: issued(key="signing-key.p12"),
        lambda: harmocal.withdraw(number, "The signatory", "A trial"),
    ):
        with pytest.raises(InputError, match="this register holds real certificates"):
            attempt()


def test_a_clock_that_is_a_year_behind(monkeypatch):
    run = short_run()

    class YearBehind(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.now(zone) - timedelta(days=365)

    monkeypatch.setattr("harmocal.certificate.register.custody.datetime", YearBehind)
    with pytest.raises(InputError, match=f"clock says {YEAR - 1}.*Set the clock right"):
        issued(run)


def test_a_clock_that_was_once_ahead_does_not_block_the_register_for_ever(monkeypatch):
    with monkeypatch.context() as patch:
        ahead = (datetime.now().astimezone() + timedelta(days=365)).isoformat
        patch.setattr("harmocal.certificate.register.ledger.now", ahead)
        harmocal.approve("short.yaml", "The signatory")
    with pytest.raises(InputError, match="was wrong then"):
        issued(run := short_run())
    adopt()
    assert issued(run).number == f"CAL-{YEAR}-0001"


def test_a_suppliers_certificate_is_not_held_to_this_register(tmp_path_factory, trial_key, monkeypatch, tmp_path):
    issued()
    edit("bench.yaml", "country: BR", "country: BR, issuing: {trust: [signer.pem]}")
    monkeypatch.chdir(tmp_path_factory.mktemp("supplier"))
    for name in ("short.yaml", "job.yaml"):
        shutil.copy(tmp_path / name, ".")
    Path("bench.yaml").write_text("format: 1\nlaboratory: {name: A supplier, address: Nowhere, country: BR}\n")
    Path("key.p12").write_bytes(trial_key[0])
    harmocal.approve("short.yaml", "The signatory")
    theirs = issued(key="key.p12").path.resolve()
    edit("bench.yaml", "A supplier", "Example Laboratory")
    forged = issued(key="key.p12").path.resolve()
    monkeypatch.chdir(tmp_path)
    result = cli("verify", theirs)
    assert result.exit_code == 0 and "not from this register" in result.stdout
    assert "THE SIGNER IS NOT KNOWN" in result.stdout.splitlines()[-1] and "Verified" not in result.stdout
    assert "not among those trusted" in cli_json("verify", forged, status=1)["failure"]
    assert cli("verify", f"certificates/CAL-{YEAR}-0001.pdf").stdout.splitlines()[-1] == "Verified."


def test_the_files_of_a_lost_register_are_entered_again():
    first, second = issued(run := short_run()), issued()
    harmocal.withdraw(second.number, "The signatory", "A trial")
    before = harmocal.certificates()
    REGISTER.unlink()
    assert adopt().count("entered again") == 3
    assert harmocal.certificates() == before
    harmocal.approve("short.yaml", "The signatory")
    with pytest.raises(harmocal.Mistakes, match=f"already issued, as {first.number}"):
        issued(run)
    assert harmocal.verify(first.path).ok
    assert harmocal.amend(first.number, "The signatory", "A trial").number == f"CAL-{YEAR}-0004"
