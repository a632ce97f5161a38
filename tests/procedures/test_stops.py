"""Each stop says what to do, shows no traceback, and keeps the record."""

import json
from pathlib import Path

import pytest
from helpers import bench, cli, journal

pytestmark = pytest.mark.usefixtures("no_drafts")
SWAPPED = "{placed: {meter: 'GPIB0::9::INSTR', generator: 'GPIB0::22::INSTR'}}"
QUICK = ("    serial: SIM0000022", "    serial: SIM0000022\n    timeout: 0.1 s")
STOPS = {
    "no signal": ("{source_gain: 0}", (), [], 3, "No signal", "Check that the source is on"),
    "too small to trigger": ("{source_gain: 0.0005}", (), [], 3, "too little to trigger", "raise the signal"),
    "overload": ("{source_gain: 400}", (), [], 3, "Overload", "divider"),
    "overload later": ("{faults: [{kind: overload, instrument: meter, after: 30}]}", (), [], 3, "Overload", "lower it"),
    "too many harmonics": ("{}", (), ["harmonics=270"], 2, "Too many harmonics", "at most 269"),
    "too little memory": ("{memory: 1600}", (), ["design=classic"], 2, "Too little meter memory", "option 001"),
    "failed DC check": ("{meter_error: 50e-6}", (), [], 3, "The DC check failed", "ACAL"),
    "wrong instrument": (SWAPPED, (), [], 3, "The wrong instrument answers", "Correct the address"),
    "nothing there": ("{placed: {meter: 'GPIB0::5::INSTR'}}", [QUICK], [], 3, "No answer in time", "at this address?"),
    "past its due date": (
        "{}",
        [("SIM-2}", "SIM-2, due: 2020-02-02}")],
        [],
        3,
        "past its due date",
        "Have it calibrated",
    ),
}


@pytest.mark.parametrize("name", STOPS)
def test_a_stop(name):
    simulation, changes, settings, status, cause, remedy = STOPS[name]
    settings = {"harmonics": 6, "waveform": "sine"} | dict(each.split("=") for each in settings)
    flags = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    result = cli(
        "run",
        "generator-verification",
        "--bench",
        bench(simulation, *changes),
        "--yes",
        "--seed",
        1,
        "--out",
        "r",
        *flags,
    )
    assert result.exit_code == status
    assert all(words in result.stderr for words in (cause, remedy, "The record is kept in r")), result.stderr
    data = json.loads(Path("r/results.json").read_text(encoding="utf-8"))
    assert data["status"] == "stopped"
    assert cause in data["error"]
    assert data["steps"][-1]["status"] == "not run"
    assert journal("r")[-1]["event"] == "stopped"
    assert not Path("r/certificate.pdf").exists()


def test_a_meter_with_another_serial_number_is_refused(monkeypatch):
    from harmocal.instruments.drivers.hp3458a import Hp3458a
    from harmocal.instruments.roles import Identity

    monkeypatch.setattr(Hp3458a, "identify", lambda self: Identity("HP3458A", "2823A00001"))
    result = cli("run", "ac-voltage", "--bench", "simulated", "--yes", "--out", "r")
    assert "its serial number is 2823A00001, not SIM0000022" in result.stderr
    assert "RESET" not in Path("r/transcript.log").read_text(encoding="utf-8")


def test_a_folder_that_holds_anything_is_refused():
    Path("r").mkdir()
    Path("r/notes.txt").write_text("mine")
    assert cli("demo", "--out", "r").exit_code == 2
    assert [path.name for path in Path("r").iterdir()] == ["notes.txt"]
