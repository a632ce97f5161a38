"""Someone else's PDF gets only so much time and room."""

import io
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import cli_json, issued, short_run

import harmocal
from harmocal.records import bundle
from harmocal.records.run import RunRecord
from harmocal.verification import limits

pytestmark = pytest.mark.usefixtures("laboratory")


def signed_with(monkeypatch, packed):
    with monkeypatch.context() as patch:
        patch.setattr(bundle, "pack", lambda _: packed)
        return issued().path


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_a_record_that_unpacks_to_too_much(monkeypatch):
    found = cli_json("verify", signed_with(monkeypatch, zipped(zeros=bytes(3_000_000))), "--size-limit", 2, status=1)
    assert "takes 3 MB, more than the 2 MB allowed" in found["failure"]
    assert "--size-limit" in found["failure"]


def test_a_file_that_is_too_large_is_not_opened():
    assert "The file takes" in harmocal.verify(issued().path, size_limit=0.001).failure


def test_a_record_with_files_outside_its_folder():
    with pytest.raises(harmocal.InputError, match="outside its own folder"):
        bundle.unpack(zipped(**{"../outside": b""}), Path("inside"))
    assert not Path("outside").exists()


def certificate_whose_replay(monkeypatch, does):
    """A sound certificate, and a package on the path that has the replay of any PDF do this first."""
    path = issued().path
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(
        f"import harmocal.verification.reproduction as r, time\nr.replay = lambda record: {does}\n"
    )
    monkeypatch.syspath_prepend("site")
    return path


def test_a_replay_that_does_not_end_is_stopped(monkeypatch):
    found = harmocal.verify(certificate_whose_replay(monkeypatch, "time.sleep(1000)"), time_limit=2)
    assert (found.ok, found.reproduced) == (False, False)
    assert "more than the 2 s allowed" in found.failure


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits a process's memory")
def test_a_replay_that_wants_too_much_memory_is_stopped_and_the_rest_is_still_answered(monkeypatch):
    found = harmocal.verify(certificate_whose_replay(monkeypatch, f"bytes({limits.ReplayLimits().most_memory})"))
    assert (found.intact, found.reproduced) == (True, False)
    assert "4000 MB of memory" in found.failure


def test_the_record_of_another_run_is_noticed(monkeypatch):
    other = short_run()
    found = harmocal.verify(signed_with(monkeypatch, bundle.pack(RunRecord(other).folder)))
    assert (found.intact, found.failure) == (False, "The attached record is not of the run that it was issued from.")


@pytest.mark.parametrize("option", ["--time-limit", "--size-limit"])
@pytest.mark.parametrize("limit", [0, 1e12])
def test_a_limit_that_cannot_be_kept_is_refused(option, limit):
    assert cli_json("verify", short_run(), option, limit, status=2)["errors"][0]["place"] == option
