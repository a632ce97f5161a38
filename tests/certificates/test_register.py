import csv
import sqlite3
from contextlib import closing
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
import sqlalchemy as sa
from helpers import bench, cli, cli_json, edit, issued, verify_generator
from issuing_at_once import issue_together

import harmocal


def numbers(*arguments):
    return [int(each["number"][-4:]) for each in cli_json("register", *arguments)["documents"]]


def test_search_and_export_keep_users_text_as_text(laboratory):
    issued()
    edit("job.yaml", "Example Customer", '"=2+2 [red]<Söhne>"')
    second = issued()
    assert (numbers(), numbers("SÖHNE item"), numbers("nobody")) == ([1, 2], [2], [])
    assert "[red]<Söhne>" in cli("register", "--export", "out").stdout
    rows = list(csv.DictReader(Path("out/documents.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["customer"] for row in rows] == ["Example Customer", "'=2+2 [red]<Söhne>"]
    assert Path("out", second.path.name).read_bytes() == second.path.read_bytes()
    assert [each["action"] for each in cli_json("register", "--log")["log"]] == ["approve", "issue", "issue"]


def test_an_items_history_gives_its_drift(laboratory, monkeypatch):
    for revision, (days, value) in enumerate([(1461, "1.5 V"), (0, "1.508 V")], 2):
        moment = (datetime.now().astimezone() - timedelta(days)).isoformat()
        for module in ("journal", "run"):
            monkeypatch.setattr(f"harmocal.records.{module}.now", lambda moment=moment: moment)
        edit("short.yaml", "1.5 V", value)
        edit("short.yaml", "id: short" + "\nrevision: 2" * (revision == 3), f"id: short\nrevision: {revision}")
        harmocal.approve("short.yaml", "The signatory")
        issued()
    (found,) = harmocal.history("1")
    assert (found["change"], found["per_year"]) == pytest.approx((0.008, 0.002))
    assert "1.5080 0.0020 V +0.008 +0.002" in " ".join(cli("register", "--item", "1").stdout.split())
    assert numbers("--to", date.today() - timedelta(1)) == [1]


def test_every_certificate_that_relied_on_a_standard(laboratory):
    issued()
    harmocal.approve("generator-verification", "The signatory")
    issued(verify_generator(bench(), waveform="sine", harmonics=2).folder)
    today = date.today()
    for name in ("standard", "sim0000010", "SIM-2"):
        (found,) = harmocal.certificates(standard=name, since=today, until=today)
        assert found["number"].startswith("SPECIMEN")
    assert harmocal.certificates(standard="SIM-2", since=today + timedelta(1)) == []
    assert harmocal.certificates(standard="divider") == []
    assert len(harmocal.certificates(standard="this is a TRIAL")) == 1  # in the first job's own statement


def test_a_death_between_the_commit_and_the_file_is_made_good(laboratory, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("harmocal.certificate.register.settings.IssuingSettings.settle_if_owed", lambda _: None)
        path = issued().path
    assert not path.exists()
    assert numbers() == [1]
    assert harmocal.verify(path).ok


def test_a_register_of_a_later_version_is_left_alone(laboratory):
    with closing(sqlite3.connect("certificates/register.sqlite")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(harmocal.InputError, match="Upgrade harmocal"):
        harmocal.certificates()


def test_processes_issue_at_once_and_are_killed_on_sqlite():
    killed, wrong = issue_together("register.sqlite", 4, 2, kills=2)
    assert killed and not wrong


def test_processes_issue_at_once_and_are_killed_on_postgresql(postgresql):
    killed, wrong = issue_together(postgresql, 4, 2, kills=2)
    assert killed and not wrong
    engine = sa.create_engine(postgresql.replace("postgresql:", "postgresql+psycopg:"), poolclass=sa.NullPool)
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE log SET person = 'Another' WHERE entry = 3")
    assert "Entry 3" in harmocal.verify(next(Path("certificates").glob("*.pdf")), register=postgresql).failure
