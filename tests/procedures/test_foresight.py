"""What `check` refuses so that no output goes on for nothing, or stays on unseen."""

from pathlib import Path

import pytest
from helpers import Scripted, bench, cli_json, journal, procedure, write

import harmocal
from harmocal import InputError
from harmocal.files.library import shipped_files
from harmocal.instruments.drivers.scpi_settings import output_commands

pytestmark = pytest.mark.usefixtures("no_drafts")
ROLES = "instruments: {meter: sampling_voltmeter, generator: arbitrary_source, divider: divider}\nsteps:\n"
SKIPPED = "{apply_waveform: {source: generator, waveform: sine, frequency: 9 kHz, amplitude: 1 V}, when: no}"


def measuring(frequency="50 Hz", amplitude="6 V", count="", harmonics=5, between="wait: 1 s"):
    steps = [
        f"apply_waveform: {{source: generator, waveform: sine, frequency: {frequency}, amplitude: {amplitude}}}",
        between,
        f"{{count_frequency: {{meter: meter, {count}}}, as: count}}",
    ]
    if harmonics:
        steps.append(f"select_parameters: {{count: =count, harmonics: {harmonics}}}")
    return procedure(ROLES + "".join(f"  - {each}\n" for each in steps))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"frequency": "100 kHz"}, "100 kHz is too high for 'meter'"),
        ({"frequency": "100 kHz", "harmonics": None}, "2 Hz to 1 kHz"),
        ({"frequency": "1.1 kHz"}, "Use 2 Hz to 1 kHz"),
        ({"frequency": "1 Hz", "harmonics": "auto"}, "Use 2 Hz to 1 kHz"),
        ({"frequency": "1 kHz", "harmonics": 50}, "Too many harmonics: 50 at 1 kHz"),
        ({"count": "range: 1 V"}, "a peak of 3 V, which is beyond its 1 V range"),
        ({"count": "through: divider", "harmonics": 250}, "The certificate of 'divider' covers"),
    ],
)
def test_a_signal_that_a_later_step_cannot_take(settings, words):
    (refusal,) = harmocal.check(measuring(**settings), "simulated")
    assert words in str(refusal)
    with pytest.raises(harmocal.HarmocalError, match=words):
        harmocal.run("trial.yaml", "simulated", out="r")
    assert journal("r", "instruments") == []


def test_the_frequency_is_refused_with_no_bench_too():
    assert "1 kHz" in str(harmocal.check(measuring("100 kHz"))[0])


@pytest.mark.parametrize(
    "settings",
    [
        {"frequency": "1 kHz"},
        {"frequency": "20 kHz", "harmonics": None},
        {"frequency": "20 kHz", "count": "frequency: 50 Hz"},
        {"count": "range: 100 mV, through: divider"},
        {"between": SKIPPED},
        {"frequency": "20 kHz", "between": "switch_off: generator"},
    ],
)
def test_what_a_run_can_take_is_not_refused(settings):
    assert harmocal.check(measuring(**settings), "simulated") == []


def test_an_order_beyond_the_reference():
    table = write("points.csv", "Point,Frequency (Hz),Fundamental,Order,Ratio (%)\nA,50,230 V,60,1\n")
    (refusal,) = harmocal.check("harmonic-analyser", "simulated", parameters={"table": table})
    assert refusal.cause == "The analyser goes to order 60, and the reference to 50."


def test_a_second_channel_that_the_generator_lacks():
    (refusal,) = harmocal.check("phase-shift", bench("{}", ("channels: 2", "channels: 1")))
    assert refusal.cause == "This 3245A has one channel."


def described(query):
    text = shipped_files("instrument")["example-phase-meter"].read_text("utf-8")
    write("commands.yaml", text.replace("MEAS:PHAS?", f'"{query}"'))
    procedure("instruments: {phase_meter: indicator}\nsteps: [{prompt: Connect it.}]")
    return bench("{}", ("commands: example-phase-meter", "commands: commands.yaml"))


def test_a_query_that_sets_an_output_is_refused_and_never_sent():
    on = described("SOUR:VOLT 100;:OUTP ON;:MEAS:PHAS?")
    for files in (["commands.yaml"], [on], ["trial.yaml", on]):
        (refusal,) = harmocal.check(*files)
        assert refusal.place == "commands.yaml" and "sets an output" in refusal.cause
    with pytest.raises(InputError, match="sets an output"):
        harmocal.run("trial.yaml", on, out="r")
    assert Path("r/transcript.log").read_text("utf-8") == ""


def test_any_other_setting_in_a_query_is_warned_of_before_and_after_the_run():
    on = described("LEVEL 100;MEAS:PHAS?")
    assert "'LEVEL 100'" in cli_json("check", "trial.yaml", on)["warnings"][0]
    harmocal.run("trial.yaml", on, operator=(person := Scripted()))
    assert len([text for text in person.told if "'LEVEL 100'" in text]) == 2


def test_which_commands_drive_an_output():
    driving = ["OUT 100 V, 50 HZ", "oper", "OUTPut1:STATe 1", ":VOLT:LEV:IMM 5", "SOUR2:CURR -1", "APPL:SIN 50,1"]
    harmless = [
        "OUTP OFF",
        "OUTP 0",
        "OUTP? 1",
        "OUTP:FORM ASC",
        "VOLT:DC:RANG 10",
        "VOLT:DC:NPLC 10",
        "SYNC:SOUR VOLT",
    ]
    assert [each for each in driving + harmless if output_commands(each)] == driving
