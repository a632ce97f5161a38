"""The job must describe the instrument that the procedure calibrates."""

from datetime import date
from pathlib import Path

import pytest
from helpers import Scripted, bench, edit, journal, pages, procedure, write

import harmocal
from harmocal import Mistakes, RunError
from harmocal.files.library import Library, shipped_files
from harmocal.instruments.nameplate import Nameplate, same_maker, same_model, same_serial
from harmocal.laboratory.bench import read_bench
from harmocal.procedure.setup import RunRequest, load
from harmocal.runs.simulated import gateway_at, server_for

SIGNATORY = "The signatory"
WT = "manufacturer: Yokogawa, model: WT310E, serial: SIM0000001"
OTHER = "manufacturer: Yokogawa, model: WT3000, serial: 91K123456"
STEPS = """
method: A trial.
instruments: {analyser: analyser, generator: arbitrary_source}
item: analyser
steps:
  - prompt: Connect it.
  - budget: {model: {y: x}, inputs: {x: {value: 1 V, u: 1 mV}}}
"""


def job(item, name="order.yaml", more=""):
    return write(
        name,
        f"""
        format: 1
        customer: {{name: Example Customer, address: No address}}
        item: {{description: An analyser, {item}}}
        operator: The operator
        conditions: {{temperature: 23 °C}}
        traceability: A trial{more}
        """,
    )


@pytest.fixture
def real_bench():
    """A bench file that is not simulated. Its adapter's address is that of a simulator on the loopback interface."""
    with server_for(read_bench("simulated", Library(), date.today()), date.today(), 1) as server:
        yield write(
            "real.yaml",
            f"""
            format: 1
            laboratory: {{name: Example Laboratory, address: No address, country: BR}}
            gateway: {gateway_at(server.port)}
            instruments:
              analyser: {{driver: yokogawa-wt, address: "GPIB0::1::INSTR"}}
              generator: {{driver: hp3245a, address: "GPIB0::9::INSTR"}}
            """,
        )


@pytest.mark.parametrize(
    ("stated", "identity", "agree"),
    [
        ("Hewlett-Packard", "HP3245", True),
        ("Keysight", "HP3458A, firmware 9,2, 2823A01234", True),
        ("H.P.", "HEWLETT-PACKARD,34401A,0,11-5-2", True),
        ("hp", "Agilent Technologies,33522B,MY1,1", True),
        ("Fluke Calibration", "Fluke Ltd,6105A,1,1", True),
        ("R&S", "Rohde&Schwarz,HMC8015,1,1", True),
        ("SRS", "Stanford_Research_Systems,SR830,s/n00111,ver1.000", True),
        ("横河電機", "YOKOGAWA,WT310E,1,1", True),
        ("unknown", "YOKOGAWA,WT310E,1,1", True),
        ("Anyone", "MU-1, firmware 2, ready", True),
        ("Fluke", "HP3245", False),
        ("Hioki", "YOKOGAWA,WT310E,1,1", False),
        ("Other Instruments", "Example Instruments,HA-1,1,1", False),
    ],
)
def test_makers(stated, identity, agree):
    assert same_maker(stated, Nameplate.read(identity).maker) == agree


@pytest.mark.parametrize(
    ("stated", "identity", "agree"),
    [
        ("3245A", "HP3245 SIMULATED", True),
        ("Agilent 3458A opt. 002", "HP3458A, firmware 9,2, 2823A01234", True),
        ("wt 310", "YOKOGAWA,WT310E,1,1", True),
        ("WT310E-C2-D/G5", "YOKOGAWA,WT310E,1,1", True),
        ("33500B", "Agilent Technologies,33522B,MY1,1", True),
        ("6105A/80A", "Fluke Ltd,6105A,1,1", True),
        ("2000", "KEITHLEY INSTRUMENTS INC.,MODEL 2000,1,1", True),
        ("HA1", "Example Instruments,HA-1,1,1", True),
        ("PS-30", "Bench supply v1.2", True),
        ("33250A", "HP3245", False),
        ("EX", "HP3245", False),
        ("WT3000", "YOKOGAWA,WT310E,1,1", False),
        ("WT31", "YOKOGAWA,WT310E,1,1", False),
        ("6100B", "Fluke Ltd,6105A,1,1", False),
        ("33522A", "Agilent Technologies,33522B,MY1,1", False),
        ("HA-10", "Example Instruments,HA-1,1,1", False),
        ("HB-1", "Example Instruments,HA-1,1,1", False),
    ],
)
def test_models(stated, identity, agree):
    assert same_model(stated, Nameplate.read(identity).model) == agree


def test_serial_numbers():
    assert all(same_serial(each, "0012345") for each in ("12345", "S/N 12345", "12 345", "12345 (asset 7)", "n/a"))
    assert not any(same_serial(each, "0012345") for each in ("1234", "123450", "12345-1", "A12345", "12354"))
    assert same_serial("my0042", "MY42") and same_serial("77", "") and same_serial("77", "0")


def test_a_real_run_stops_before_it_sets_or_asks_anything(real_bench):
    operator = Scripted()
    with pytest.raises(RunError) as stop:
        harmocal.run(procedure(STEPS), real_bench, job=job(OTHER), operator=operator, out="r")
    assert "item.model is 'WT3000', and 'analyser' answers 'WT310E'" in stop.value.cause
    assert "item.serial is '91K123456', and 'analyser' answers 'SIM0000001'" in stop.value.cause
    assert "correct the job" in stop.value.remedy
    assert operator.confirmed == [] and journal("r", "begin") == []
    assert "RESET" not in Path("r/transcript.log").read_text("utf-8")


@pytest.mark.parametrize(
    ("role", "item"),
    [
        ("analyser", "manufacturer: YOKOGAWA Electric, model: wt310, serial: sim1"),
        ("analyser", "manufacturer: Its maker, model: Its model, serial: Its serial number"),
        ("generator", "manufacturer: Agilent, model: 3245A, serial: 2831A01234"),
        ("none", OTHER),
    ],
)
def test_a_real_run_goes_on_where_nothing_contradicts_the_job(real_bench, no_drafts, role, item):
    path = procedure(STEPS.replace("item: analyser", f"item: {role}"))
    assert harmocal.run(path, real_bench, job=job(item)).data["warnings"] == []


def test_check_compares_the_job_with_the_bench_file_for_an_item_with_no_bus():
    on = write("b.yaml", "format: 1\nlaboratory: {name: L}\ninstruments: {dmm: {driver: manual, serial: A-17}}")
    path = procedure("instruments: {dmm: indicator}\nitem: dmm\nsteps: [{prompt: Connect it.}]")
    assert harmocal.check(path, on, job("model: M-1, serial: a17")) == []
    (refusal,) = harmocal.check(path, on, job("serial: A-18"))
    assert refusal.cause == "The job's item.serial is 'A-18', and the bench file gives 'A-17' for 'dmm'."


def test_the_item_must_be_one_of_the_instruments():
    (mistake,) = harmocal.check(procedure(STEPS.replace("item: analyser", "item: analyzer")))
    assert (mistake.place, mistake.remedy) == ("trial.yaml:6", "Did you mean 'analyser'?")


def test_a_rehearsal_warns_and_is_issued_only_with_the_job_corrected(laboratory):
    operator = Scripted()
    run = harmocal.run(procedure(STEPS), bench(name="simulated.yaml"), job=job(OTHER), operator=operator)
    assert any("WT3000" in text and "cannot be issued" in text for text in operator.told)
    assert any("WT3000" in text for text in run.data["warnings"])
    harmocal.approve("trial.yaml", SIGNATORY, bench="simulated.yaml")
    with pytest.raises(Mistakes, match="answers 'WT310E'"):
        harmocal.issue(run.folder, SIGNATORY)
    issued = harmocal.issue(run.folder, SIGNATORY, job=job(WT, "right.yaml"))
    assert "would stop" not in " ".join(pages(issued.path))
    with pytest.raises(Mistakes, match="answers 'SIM0000001'"):
        harmocal.amend(issued.number, SIGNATORY, "A trial", job="order.yaml", bench="simulated.yaml")


def test_a_contradiction_that_was_signed_does_not_block_an_amendment(laboratory, real_bench, monkeypatch):
    harmocal.approve(procedure(STEPS), SIGNATORY, bench=real_bench)
    with monkeypatch.context() as first_release:
        first_release.setattr("harmocal.procedure.setup.Setup.item_instrument", None)
        issued = harmocal.issue(harmocal.run("trial.yaml", real_bench, job=job(OTHER)).folder, SIGNATORY)
    amended = harmocal.amend(issued.number, SIGNATORY, "A trial", job=job(OTHER, more=", again"), bench=real_bench)
    assert harmocal.verify(amended.path, bench=real_bench).reproduced
    with pytest.raises(Mistakes, match="item.serial is '91K9'"):
        harmocal.amend(amended.number, SIGNATORY, "A trial", job=job("serial: 91K9"), bench=real_bench)


ITEMS = {
    "ac-voltage": "SIM0000009",
    "generator-verification": "SIM0000009",
    "harmonic-analyser": "SIM0000001",
    "harmonic-power": "SIM0000018",
    "phase-meter": "SIM0005026",
    "phase-shift": "SIM0000009",
}


@pytest.mark.parametrize("name", ITEMS)
def test_the_simulated_job_describes_each_procedures_item_and_an_older_copys_too(name):
    lines = shipped_files("procedure")[name].read_text("utf-8").splitlines(keepends=True)
    older = write("older.yaml", "".join(each for each in lines if not each.startswith("item:")))
    for path in (name, older):
        setup = load(RunRequest(path, "simulated"), Library(), date.today())
        assert setup.item_instrument.config.serial == setup.job.item.serial == ITEMS[name]


def test_no_item_is_inferred_for_a_copy_that_was_made_into_another_procedure():
    write("other.yaml", shipped_files("procedure")["ac-voltage"].read_text("utf-8").replace("item: generator\n", ""))
    edit("other.yaml", "title: AC voltage of a sine generator", "title: Gain of an amplifier")
    assert load(RunRequest("other.yaml", "simulated"), Library(), date.today()).item_instrument is None


def test_the_demo_has_no_warning(demo):
    assert (demo.data["job"]["item"]["serial"], demo.data["warnings"]) == ("SIM0000009", [])
