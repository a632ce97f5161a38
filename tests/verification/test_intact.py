import json
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from helpers import ROOT, cli, cli_json, issued, journal, short_run, verify_generator
from released import examined_here

import harmocal
from harmocal.certificate.trial_key import trial_key
from harmocal.records import storage
from harmocal.records.run import RunRecord

REGISTER = "certificates/register.sqlite"


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.fixture
def copy(demo):
    return Path(shutil.copytree(demo.folder, "copy"))


def test_one_byte_of_any_file_of_a_run(copy):
    assert cli_json("verify", copy)["ok"]
    chance, files = random.Random(1), [each for each in copy.rglob("*") if each.is_file() and each.stat().st_size]
    assert len(files) > 15
    for path in files:
        content = path.read_bytes()
        for at in (0, chance.randrange(len(content)), len(content) - 1):
            path.write_bytes(flipped(content, at))
            failure = harmocal.verify(copy).failure
            assert path.name in failure or path.name == storage.MANIFEST
        path.write_bytes(content)
    (copy / "note.txt").write_text("added")
    assert cli("verify", copy).exit_code == 1


@pytest.mark.parametrize("name", ["results.csv", "budgets.csv"])
def test_a_changed_csv_file_whose_hash_was_recomputed(copy, name):
    (copy / name).write_bytes((copy / name).read_bytes().replace(b"\nratio,3,1,", b"\nratio,3,%,", 1))
    RunRecord(copy).seal()
    found = harmocal.verify(copy)
    assert not found.intact and found.failure.startswith(f"{name} does not hold")


def test_a_changed_reading_whose_whole_chain_was_recomputed(copy):
    raw, events = bytearray((copy / "readings.bin").read_bytes()), journal(copy)
    where = next(each for each in events if each.get("name") == "burst")["array"]
    raw[where["offset"] + 1] ^= 0x40
    where["sha256"] = storage.digest(bytes(raw[where["offset"] :][: where["bytes"]]))
    previous, lines = events[0]["previous"], []
    for event in events:
        lines.append(storage.to_json(event | {"previous": previous}))
        previous = storage.digest(lines[-1])
    (copy / "readings.bin").write_bytes(raw)
    (copy / "journal.jsonl").write_bytes(b"\n".join(lines) + b"\n")
    RunRecord(copy).seal()
    assert harmocal.verify(copy).failure.startswith("In results.json")


def test_a_draft_of_other_results_is_noticed():
    one, other = (verify_generator(seed=seed, waveform="sine", harmonics=2).folder for seed in (1, 2))
    shutil.copy(other / "certificate.pdf", one)
    RunRecord(one).seal()
    assert "is not the draft of this run" in harmocal.verify(one).failure


def test_the_pdf_alone_proves_its_numbers(laboratory, monkeypatch):
    harmocal.approve("generator-verification", "The signatory")
    Path("elsewhere").mkdir()
    shutil.copy(
        issued(verify_generator(waveform="half-wave", harmonics=4).folder, bench="bench.yaml").path, "elsewhere/it.pdf"
    )
    monkeypatch.chdir("elsewhere")
    found = harmocal.verify("it.pdf")
    assert found.ok and any("follow again from the raw readings" in each for each in found.passed)
    assert [each[:14] for each in found.unchecked] == ["Whether the si", "Whether it has"]


def test_one_byte_of_the_pdf_with_no_register_to_help(laboratory):
    content = issued().path.read_bytes()
    shutil.rmtree("certificates")
    start, chance = content.rindex(b"/Contents <") + 10, random.Random(1)
    end = content.index(b">", start)
    used = start + len(content[start:end].rstrip(b"0"))
    places = [0, start, end, end - 1, len(content) - 1, *chance.sample(range(len(content)), 25)]
    for at in [*places, *chance.sample(range(start, used), 50)]:
        Path("changed.pdf").write_bytes(flipped(content, at))
        assert not examined_here("changed.pdf").intact, at
    Path("changed.pdf").write_bytes(content + b"\n")
    assert not harmocal.verify("changed.pdf").ok
    Path("changed.pdf").write_bytes(content)
    assert harmocal.verify("changed.pdf").ok


def test_trust_is_in_a_key_and_not_in_a_name(laboratory):
    path = issued().path
    assert "The signer is trusted." in cli_json("verify", path, "--trust", "signer.pem")["passed"]
    Path("namesake.pem").write_bytes(trial_key(None)[1])
    assert "not among those trusted" in cli_json("verify", path, "--trust", "namesake.pem", status=1)["failure"]
    assert harmocal.verify(path, trust=["namesake.pem", "signer.pem"]).ok  # as after a renewal of the key


def test_a_namesake_with_the_same_kind_of_key_is_not_trusted():
    Path("namesake.pem").write_bytes(trial_key(None)[1])
    found = harmocal.verify(ROOT / "tests/format-1/certificate.pdf", trust=["namesake.pem"])
    assert "not among those trusted" in found.failure


def test_a_draft_is_no_certificate(laboratory):
    assert "no signature" in harmocal.verify(short_run() / "certificate.pdf").failure


def test_any_cell_or_row_of_the_register(laboratory):
    path, intact = issued().path, Path(REGISTER).read_bytes()
    with closing(sqlite3.connect(REGISTER)) as database:
        database.row_factory = sqlite3.Row
        cells = [
            (table, row["rowid"], column, row[column])
            for table in ("documents", "log", "head")
            for row in database.execute(f"SELECT rowid AS rowid, * FROM {table}")
            for column in row.keys()[1:]
        ]
    changes = [(f"DELETE FROM {table} WHERE rowid = ?", (row,)) for table, row in {each[:2] for each in cells}]
    for table, row, column, value in cells:
        new = value + 7 if isinstance(value, int) else flipped(value, 99) if isinstance(value, bytes) else value + " "
        changes.append((f'UPDATE {table} SET "{column}" = ? WHERE rowid = ?', (new, row)))
    assert len(changes) > 25
    for change in changes:
        with closing(sqlite3.connect(REGISTER)) as database, database:
            database.execute(*change)
        assert not harmocal.verify(REGISTER).ok, change
        Path(REGISTER).write_bytes(intact)
    assert harmocal.verify(REGISTER).ok
    with closing(sqlite3.connect(REGISTER)) as database, database:
        database.execute("UPDATE log SET person = 'Another' WHERE entry = 1")
    assert "Entry 1" in harmocal.verify(path).failure
    with pytest.raises(harmocal.RunError, match="Nothing is added to a damaged register"):
        issued()


def test_a_certificate_exposes_a_register_that_was_made_anew(laboratory):
    shutil.copy(issued().path, "kept.pdf")
    shutil.rmtree("certificates")
    Path("last-numbers.txt").unlink()
    harmocal.approve("short.yaml", "The signatory")
    issued()
    assert "has another file as" in harmocal.verify("kept.pdf").failure


def test_validate_writes_its_report():
    data = cli_json("validate", "--out", "v")
    assert len(data["cases"]) > 50 and all(case["passed"] for case in data["cases"])
    assert Path(data["report"]).read_bytes().startswith(b"%PDF")
    assert json.loads(next(Path("v").glob("*.json")).read_bytes())["software"]["harmocal"] == harmocal.__version__
