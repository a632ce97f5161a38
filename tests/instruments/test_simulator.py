"""The virtual instruments, reached through pyvisa-py as any client would, and their physics."""

import json
import signal
import struct
import subprocess
import sys
from contextlib import contextmanager
from datetime import date

import numpy as np
import pytest
import pyvisa
from helpers import bench, verify_generator
from pytest import approx
from scipy.signal import lfilter

from harmocal.files.library import Library
from harmocal.instruments.link import Bus, Fault, Link
from harmocal.laboratory.bench import read_bench
from harmocal.runs.simulated import server_for
from harmocal.simulator.server import control
from harmocal.simulator.signals import Sines, Staircase

BURST = "PRESET DIG;INBUF ON;END ON;APER 1E-5;SWEEP 1E-3,4;MFORMAT DINT;OFORMAT DINT;LEVEL 0,DC;MEM FIFO"


def link_to(server, bus, number):
    gateway = f"PRLGX-TCPIP0::127.0.0.1::{server.port}::INTFC"
    return Link("x", bus, f"GPIB0::{number}::INSTR", gateway, "\n", 0.2, lambda *_: None)


@contextmanager
def served(simulation="{noise: false, jitter: false, errors: false}"):
    with server_for(read_bench(bench(simulation), Library(), date.today()), date.today(), 0) as server:
        bus = Bus("@py")
        meter, source = (link_to(server, bus, number) for number in (22, 9))
        source.write("APPLY ACV 10;FREQ 50")
        yield meter, source
        bus.close()


@pytest.fixture
def meter():
    with served() as (link, _):
        yield link


def bare_read(link, count):
    """An empty message makes pyvisa-py address the instrument to talk."""
    return link.query_bytes("", count)


@pytest.mark.parametrize(
    ("command", "bit"),
    [
        ("*IDN?", 8),
        ("*RST", 8),
        ("TRIG TIMER", 32),
        ("LEVEL 1.5V", 32),
        ("LEVEL 121,DC", 64),
        ("APER 2", 64),
        ("DCV 2000", 64),
        ("RMEM 1,5", 128),
        ("PRESET DIG;AZERO ON;TARM SGL", 2048),
        (f"{BURST};APER 1E-3;TARM SGL", 4),
    ],
)
def test_the_meter_rejects_what_the_real_one_would(meter, command, bit):
    meter.write(command)
    assert (meter.number("ERR?"), meter.number("ERR?")) == (bit, 0)


@pytest.mark.parametrize(
    "command",
    [
        "APPLY WFV 6,NONE",
        "REAL T(9);APPLY WFV 6,T",
        "REAL T(2047);FILL T 2;APPLY WFV 6,T",
        "APPLY ACV 21",
        "*RST",
        "USE 7",
    ],
)
def test_the_generator_rejects_what_the_real_one_would(command):
    with served() as (_, source):
        assert source.query("ERRSTR?") == '0,"NO ERROR"'
        source.write(command)
        assert source.number("ERR?") != 0


def test_reset_and_preset_undo_the_bus_settings_and_the_meter_runs_free(meter):
    meter.write("END ON;INBUF ON;PRESET DIG")
    assert [meter.number(each) for each in ("END?", "INBUF?", "OFORMAT?")] == [1, 0, 2]
    meter.write("RESET")
    assert [meter.number(each) for each in ("END?", "TARM?")] == [0, 1]
    assert abs(float(bare_read(meter, 17))) < 1e-3


def test_the_memory_is_read_newest_first_and_then_is_off(meter):
    meter.write(f"{BURST};TARM SGL")
    volts = np.array(struct.unpack(">4i", meter.query_bytes("RMEM 1,4", 16))) * meter.number("ISCALE?")
    assert volts == approx(5 * np.sin(2 * np.pi * 50e-3 * np.arange(4)[::-1]), abs=0.02)
    assert meter.number("MEM?") == 0


def test_a_stray_read_takes_a_reading_from_the_memory(meter):
    meter.write(f"{BURST};TARM SGL")
    bare_read(meter, 4)
    assert meter.number("MCOUNT?") == 3


def test_polling_takes_none(meter):
    meter.write(f"{BURST};TARM SGL")
    assert meter.wait_for(16, 0)
    assert meter.number("MCOUNT?") == 4


def test_under_end_always_a_read_ends_after_one_reading(meter):
    meter.write(f"{BURST};END ALWAYS;TARM SGL")
    with pytest.raises(Fault):
        meter.query_bytes("RMEM 1,4", 16)


def test_without_the_input_buffer_a_level_that_is_never_crossed_holds_the_bus():
    with served() as (meter, source):
        meter.write(f"{BURST};INBUF OFF;LEVEL 90,DC;TARM SGL")
        with pytest.raises(Fault, match="No answer in time"):
            source.query("ID?")


def test_a_full_memory_of_20480_bytes_with_line_feeds_in_it_is_read_whole():
    with served("{}") as (meter, _):
        meter.write(f"{BURST};SWEEP 5E-5,6000;TARM SGL")
        assert meter.number("MCOUNT?") == 5120
        data = meter.query_bytes("RMEM 1,5120", 20480)
        assert b"\n" in data
        assert np.frombuffer(data, ">i4").std() * meter.number("ISCALE?") == approx(5 / np.sqrt(2), rel=0.01)


def test_an_overload_is_its_code(meter):
    meter.write(f"{BURST};DCV 1;TARM SGL")
    assert struct.unpack(">4i", meter.query_bytes("RMEM 1,4", 16))[0] == 2**31 - 1


def test_a_reply_one_byte_short_is_an_error():
    with served("{faults: [{kind: short, instrument: meter}]}") as (meter, _), pytest.raises(Fault):
        meter.write(f"{BURST};TARM SGL")
        meter.query_bytes("RMEM 1,4", 16)


def test_a_late_reply_is_not_taken_for_the_next_answer():
    with served("{faults: [{kind: late, instrument: meter}]}") as (meter, _):
        with pytest.raises(Fault, match="No answer in time"):
            meter.query("ID?")
        with pytest.raises(Fault, match="out of step"):
            meter.query("REV?")


def test_any_number_of_meters_follow_the_leader_each_on_its_own_signal():
    more = "".join(f"  meter_{n}: {{<<: *meter, address: 'GPIB0::{n}::INSTR', serial: S{n}}}\n" for n in (24, 25))
    file = bench("{noise: false, jitter: false, errors: false}", ("  source:\n", more + "  source:\n"))
    wiring = [
        {"meter": "meter", "channel": 1},
        {"meter": "follower", "channel": 2},
        {"meter": "meter_24", "channel": 1, "through": "divider"},
        {"meter": "meter_25", "channel": 2, "through": "divider"},
    ]
    with server_for(read_bench(file, Library(), date.today()), date.today(), 0) as server:
        control("127.0.0.1", server.port, connect=wiring)
        bus = Bus("@py")
        source, leader, *followers = (link_to(server, bus, number) for number in (9, 22, 23, 24, 25))
        source.write("APPLY ACV 10;FREQ 50;USE 100;APPLY ACV 4;FREQ 50;PANG 90;PHSYNC")
        for follower in followers:
            follower.write(f"{BURST};NRDGS 4,EXT;TRIG AUTO;TARM SGL")
        leader.write(f"{BURST};EXTOUT APER;TARM SGL")
        volts = [
            np.frombuffer(meter.query_bytes("RMEM 1,4", 16), ">i4")[::-1] * meter.number("ISCALE?")
            for meter in (leader, *followers)
        ]
        bus.close()
    angles = 2 * np.pi * 50e-3 * np.arange(4)
    assert volts[0] == approx(5 * np.sin(angles), abs=0.02)
    assert volts[1] == approx(2 * np.cos(angles), abs=0.02)
    assert volts[2] == approx(0.05 * np.sin(angles), abs=3e-4)
    assert volts[3] == approx(0.02 * np.cos(angles), abs=3e-4)


def test_the_staircase_against_stepwise_integration():
    values, fine, tau = np.random.default_rng(0).normal(size=16), 20_000, 3e-5
    step = 1 / (1000 * 16 * fine)
    decay = np.exp(-step / tau)
    output = lfilter([0, 1 - decay], [1, -decay], np.tile(np.repeat(values, fine), 3))
    first, count = 16 * fine + 12_345, 77_777
    expected = np.trapezoid(output[first : first + count + 1]) / count
    assert Staircase(values, 1000).mean_after_pole(np.array([first * step]), count * step, tau) == approx(
        expected, abs=1e-9
    )


def test_sines_and_a_fine_staircase_agree():
    phases = (np.arange(2**16) + 0.5) / 2**16
    stairs = Staircase(np.sin(2 * np.pi * phases) + 0.3 * np.cos(6 * np.pi * phases), 50)
    sines, times = Sines(np.array([1.0, 3.0]), np.array([1, 0.3j]), 50), np.linspace(0, 0.03, 7)
    assert stairs.mean_after_pole(times, 1e-3, 2e-4) == approx(sines.mean_after_pole(times, 1e-3, 2e-4), abs=1e-7)


def test_simulate_serves_other_clients_and_runs_say_simulated(no_drafts):
    command = [sys.executable, "-m", "harmocal", "simulate", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            where = json.loads(process.stdout.readline())
            manager = pyvisa.ResourceManager("@py")
            with manager.open_resource(where["gateway"]), manager.open_resource(where["addresses"]["meter"]) as meter:
                assert meter.query("ID?").strip() == "HP3458A"
            run = verify_generator(bench(f"{{server: '127.0.0.1:{where['port']}'}}"), waveform="sine", harmonics=2)
            assert run.data["simulated"]
            assert run.passed
        finally:
            process.send_signal(signal.SIGTERM)
