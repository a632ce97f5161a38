"""Drivers against exact transcripts, with no simulator."""

import struct

import numpy as np
import pytest
from transcripts import Script, driver

from harmocal import InputError, RunError
from harmocal.analysis.waveform import SHIPPED, Waveform
from harmocal.instruments.link import Fault, decimal
from harmocal.instruments.registry import SHIPPED as DRIVERS
from harmocal.instruments.registry import roles_of
from harmocal.instruments.roles import Channel, Driver, Overload, Sampling, Source

HOLD = "TARM HOLD;INBUF ON;END ON"
CONFIGURE = [
    f"PRESET DIG;{HOLD}",
    "DCV 10;AZERO OFF;APER 5.34E-05;MFORMAT DINT;OFORMAT DINT;TBUFF OFF;EXTOUT APER,NEG",
    "SWEEP 8.34E-05,3;LEVEL 15,DC;SLOPE POS;LFILTER ON;TRIG LEVEL",
    ("ERR?", "0"),
    ("RANGE?", "10"),
    ("APER?", "53.4000000E-06"),
    ("TIMER?", "83.4000000E-06"),
    *[("ISCALE?", "1.1173E-05")] * 2,
]
SAMPLING = Sampling(10.0, 53.4e-6, 83.4e-6, 3, "level", 15)


def burst(*readouts, errors="0", held="3"):
    return [
        "MEM FIFO;DELAY 4.27E-05;TARM SGL",
        "wait",
        ("ERR?", errors),
        ("MCOUNT?", held),
        *(("RMEM 1,3", each) for each in readouts),
    ]


def take(*exchanges):
    with Script(*CONFIGURE, *exchanges) as link:
        meter = driver("hp3458a", link)
        assert meter.configure(SAMPLING) == 1.1173e-5
        meter.arm(42.7e-6)
        return meter.collect()


def test_the_meter_is_identified_before_it_is_reset():
    replies = [("ID?", "HP3458A"), ("CALSTR?", '"sn 2823A05622, adjusted"'), ("REV?", "9,2")]
    with Script(
        "clear", "END ALWAYS", *(each for each in replies for _ in range(2)), "RESET", HOLD, ("ERR?", "0")
    ) as link:
        meter = driver("hp3458a", link)
        assert meter.identify().serial == "2823A05622"
        meter.start()


def test_a_burst_comes_back_oldest_first():
    newest_first = struct.pack(">3i", 0x0A0D0A0D, -2, 10)
    assert take(*burst(newest_first, newest_first)).tolist() == [10, -2, 0x0A0D0A0D]


@pytest.mark.parametrize("code", [2**31 - 1, -(2**31)])
def test_an_overload_code_is_never_a_reading(code):
    with pytest.raises(Overload):
        take(*burst(*[struct.pack(">3i", 1, code, 3)] * 2))


@pytest.mark.parametrize(
    ("exchanges", "words"),
    [
        (burst(struct.pack(">3i", 1, 2, 3), struct.pack(">3i", 1, 2, 2)), "garbled"),
        (burst(errors="4")[:3], "trigger too fast"),
        (burst(held="2"), "holds 2 readings, not 3"),
        (burst(errors="0x")[:3], "not what was expected"),
    ],
)
def test_a_doubtful_burst_is_a_fault(exchanges, words):
    with pytest.raises(Fault, match=words):
        take(*exchanges)


def test_an_aperture_that_the_meter_did_not_take_is_noticed():
    with (
        Script(*CONFIGURE[:5], ("APER?", "53.3000000E-06")) as link,
        pytest.raises(Fault, match="where 5.34e-05 was set"),
    ):
        driver("hp3458a", link).configure(SAMPLING)


def test_counting():
    with Script(
        f"PRESET NORM;{HOLD};TRIG AUTO;NRDGS 2,AUTO;MFORMAT DREAL;OFORMAT ASCII",
        "FSOURCE ACDCV;FREQ 10,0.00001;LEVEL -7,DC;SLOPE POS;LFILTER ON",
        ("ERR?", "0"),
        *["MEM FIFO;TARM SGL", "wait", ("ERR?", "0"), ("MCOUNT?", "2")],
        *[("RMEM 1,2", " 5.99988700E+01, 5.99988600E+01")] * 2,
        *[("CAL? 245", "1.00001234E+00")] * 2,
        *[("MSIZE?", "20480,14000")] * 2,
    ) as link:
        meter = driver("hp3458a", link)
        assert meter.count(10, -7, 2) == [59.99886, 59.99887]
        assert (meter.clock_constant(), meter.memory()) == (1.00001234, 5120)


SAFE = ["USE 0", "TERM OPEN", "APPLY DCV 0", ("ERRSTR?", '0,"NO ERROR"   ')]


def test_the_generator_is_loaded_with_its_output_open():
    table = Waveform("steps", np.repeat([0.123456789012, -1.0], 1024))
    fill = "FILL T0 " + ",".join(["0.123456789012"] * 1024 + ["-1"] * 1024)
    setting = ["USE 0", "IMP 0", "APPLY WFV 10.000012,T0", "FREQ 59.99887"]
    with Script(
        *SAFE, "SCRATCH", "REAL T0(2047)", fill, SAFE[-1], *setting, SAFE[-1], "USE 0", "TERM FRONT", SAFE[-1]
    ) as link:
        generator = driver("hp3245a", link)
        generator.play(59.99887, [Channel(table, 10.000012)])
        generator.switch(True)


@pytest.mark.parametrize("amplitude", [0.03, 20.1])
def test_a_setting_out_of_range_is_refused_and_never_clipped(amplitude):
    with Script() as link, pytest.raises(InputError, match="31.25 mV to 20 V"):
        driver("hp3245a", link).play(60, [Channel(SHIPPED["sine"], amplitude)])


@pytest.mark.parametrize("number", [10.000012, 1e-7, 100e-9, 59.998909123456, 1e22])
def test_every_digit_of_a_number_is_sent(number):
    assert float(decimal(number)) == number


def test_another_instrument_is_not_reset():
    with (
        Script("clear", "END ALWAYS", *[("ID?", "HP3245")] * 2) as link,
        pytest.raises(RunError, match="wrong instrument"),
    ):
        driver("hp3458a", link).identify()


@pytest.mark.parametrize("each", DRIVERS, ids=lambda each: each.name)
def test_conventions_of_all_drivers(each):
    assert each.name == each.name.lower()
    assert each.title
    assert each.role in roles_of(each)
    assert not getattr(each, "__abstractmethods__", None)
    assert "address" not in each.Config.model_fields or each.identify is not Driver.identify
    assert not issubclass(each, Source) or each.make_safe is not Driver.make_safe
