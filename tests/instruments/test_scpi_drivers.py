"""The SCPI drivers against exact transcripts."""

import math

import numpy as np
import pytest
from helpers import Scripted, write
from transcripts import Script, driver

from harmocal import InputError, RunError
from harmocal.analysis.stimulus import Component, Output, Stimulus
from harmocal.analysis.waveform import SHIPPED, Waveform
from harmocal.files.library import Library
from harmocal.instruments.items import Snapshot
from harmocal.instruments.link import Fault
from harmocal.instruments.roles import Channel, Sampling
from harmocal.uncertainty.units import AMPERE, VOLT

OK = ("SYST:ERR?", '+0,"No error"')
WT_OK = (":STAT:ERR?", '0,"No error"')


def keysight(load):
    return [
        *["OUTP1 OFF", "OUTP1:LOAD INF", "SOUR1:FUNC SIN", "SOUR1:DATA:VOL:CLE", OK],
        *["SOUR1:DATA:ARB HARMOCAL,-1,-1,-1,0,1,0,-1,-1", "*WAI", OK],
        *["SOUR1:FUNC:ARB HARMOCAL", "SOUR1:FUNC:ARB:FILT OFF", "SOUR1:FUNC:ARB:SRAT 400", "SOUR1:FUNC ARB"],
        *["SOUR1:VOLT:OFFS 0", "SOUR1:VOLT 3", "SOUR1:VOLT:OFFS 1.5", OK],
        *[("SOUR1:FUNC:ARB:SRAT?", "+4.0E+02"), ("SOUR1:VOLT?", "+3.0E+00"), ("OUTP1:LOAD?", load)],
    ]


PULSE = [Channel(Waveform("pulse", np.array([0, 0, 0, 0.5, 1, 0.5, 0, 0])), 6)]


def test_the_33500b_gets_a_table_that_spans_its_range():
    with Script(*keysight("+9.9E+37"), "OUTP1 ON", OK, ("OUTP1?", "1")) as link:
        generator = driver("keysight33500b", link)
        generator.play(50, PULSE)
        generator.switch(True)


def test_a_33500b_left_at_50_ohms_is_noticed():
    with Script(*keysight("+5.0E+01")) as link, pytest.raises(Fault, match="OUTP1:LOAD"):
        driver("keysight33500b", link).play(50, PULSE)


@pytest.mark.parametrize(("basis", "angle"), [("sine", "30"), ("cosine", "-150")])
def test_the_6105a(basis, angle):
    path = "SOUR:PHAS1:CURR"
    with Script(
        *["OUTP:STAT OFF", "SOUR:FREQ 50", OK, "SOUR:PHAS1:VOLT:STAT OFF", OK],
        *[f"{path}:MHAR:CLE", f"{path}:MHAR:HARM1 0,0", f"{path}:RANG 10,10", f"{path}:MHAR:STAT ON", OK],
        *[f"{path}:MHAR:HARM1 5.000012,-60", OK, (f"{path}:MHAR:HARM1?", "5.0E0,-6.0E1")],
        *[f"{path}:MHAR:HARM3 1E-07,{angle}", OK, (f"{path}:MHAR:HARM3?", f"1.0E-7,{angle}")],
        *[f"{path}:STAT ON", OK, "OUTP:STAT ON", OK, ("OUTP:STAT?", "1")],
    ) as link:
        source = driver("fluke6105a", link, phase_basis=basis)
        third = Component(frequency=150, rms=1e-7, phase=math.pi / 6)
        current = Output(unit=AMPERE, frequency=50, fundamental=5.000012, shift=-math.pi / 3, further=(third,))
        source.give(Stimulus({"I1": current}))
        source.switch(True)


def test_the_6105a_refuses_what_it_cannot_give_and_reports_what_it_rejects():
    with Script() as link, pytest.raises(InputError, match="no range for 25 A"):
        driver("fluke6105a", link).give(Stimulus({"I1": Output(unit=AMPERE, frequency=50, fundamental=25)}))
    with (
        Script("OUTP:STAT ON", ("SYST:ERR?", '-221,"Settings conflict"')) as link,
        pytest.raises(Fault, match="conflict"),
    ):
        driver("fluke6105a", link).switch(True)


def test_a_source_set_by_hand_is_switched_off_only_if_it_is_on():
    source = driver("manual-source", None, operator := Scripted())
    fifth = Component(frequency=250, rms=13.8, phase=math.pi)
    source.give(Stimulus({"U1": Output(unit=VOLT, frequency=50, fundamental=230, further=(fifth,))}))
    source.make_safe(), source.switch(True), source.make_safe()
    assert "50 Hz, 230 V; order 5: 6 % at 180°" in operator.confirmed[0]
    assert [text.split()[-1] for text in operator.confirmed[1:]] == ["on.", "off."]


def wt_reading(amplitudes):
    return [":NUM:LIST:ORD 3", ":NUM:HOLD ON", WT_OK, *[(":NUM:LIST:VAL? 1", amplitudes)] * 2]


def test_the_wt_lists_start_with_the_total_and_dc():
    with Script(
        *[":HARM:PLLS I2", ":NUM:LIST:NUM 2", ":NUM:LIST:SEL ALL", ":NUM:LIST:ITEM1 I,2", ":NUM:LIST:ITEM2 PHII,2"],
        *[":HARM:ORD 1,40", ":HARM:THD TOT", ":NUM:NORM:NUM 1", ":NUM:NORM:ITEM1 ITHD,2", WT_OK],
        *wt_reading("5.0249E+00,NAN,5.0000E+00,1.0E-03,500.00E-03"),
        *[(":NUM:LIST:VAL? 2", "NAN,NAN,NAN,12.0E+00,-30.1E+00")] * 2,
        *[(":NUM:NORM:VAL? 1", "9.950E+00")] * 2,
        *[":NUM:HOLD OFF", WT_OK],
    ) as link:
        analyser = driver("yokogawa-wt", link, element=2, thd={"over": "total", "highest_order": 40})
        analyser.prepare("current")
        assert analyser.snapshot("current", [1, 3], [3]) == Snapshot(
            {1: "5.0000E+00", 3: "500.00E-03"}, {3: "-30.1E+00"}, "9.950E+00"
        )


@pytest.mark.parametrize("word", ["NAN", "INF", "9.9E+37", "9.91E37", "-9.9E37"])
def test_no_data_and_over_range_are_never_readings(word):
    with (
        Script(*wt_reading(f"1,NAN,1,0,{word}")) as link,
        pytest.raises(RunError, match="no reading for the amplitude of order 3"),
    ):
        driver("yokogawa-wt", link).snapshot("voltage", [1, 3], [])


def test_a_wt_list_of_another_layout_is_noticed():
    with Script(*wt_reading("1,1,0,0.1")) as link, pytest.raises(Fault, match="first_order_at"):
        driver("yokogawa-wt", link).snapshot("voltage", [1, 3], [])


def test_a_described_instrument():
    write("x.yaml", """
        format: 1
        model: X-9
        setup: [MODE HARM]
        voltage: {amplitude: {query: 'AMP?', first_order_at: 2}, phase: 'PH? {order}'}
        readings: {level: 'READ?'}
    """)  # fmt: skip
    with Script(
        *[("*IDN?", "Maker,X-9,77,1")] * 2, "MODE HARM", ("AMP?", "0, 1.0, 0.2"), ("PH? 2", "-5"), ("READ?", "NAN")
    ) as link:
        item = driver("scpi", link, commands="x.yaml")
        item.config.with_files(Library().open)
        assert item.identify().serial == "77"
        item.start()
        assert item.snapshot("voltage", [1, 2], [2]) == Snapshot({1: "1.0", 2: "0.2"}, {2: "-5"})
        with pytest.raises(RunError, match="no reading for 'level'"):
            item.value("level")


def test_a_follower_samples_on_the_leaders_pulses():
    with Script(
        "PRESET DIG;TARM HOLD;INBUF ON;END ON",
        "DCV 1;AZERO OFF;APER 0.0001;MFORMAT DINT;OFORMAT DINT;TBUFF OFF;EXTOUT APER,NEG",
        "NRDGS 200,EXT;TRIG AUTO",
        *[("ERR?", "0"), ("RANGE?", "1"), ("APER?", "100.000000E-06"), ("ISCALE?", "6E-7"), ("ISCALE?", "6E-7")],
    ) as link:
        assert driver("hp3458a", link).configure(Sampling(1.0, 1e-4, 1.3e-4, 200, "follower")) == 6e-7


def test_the_3245a_aligns_its_channels_with_the_sign_of_the_bench_file():
    sent = []

    class Recording(Script):
        def write(self, command, timeout=None):
            sent.append(command[:20])

        def query(self, command, timeout=None):
            return '0,"NO ERROR"'

    sine = SHIPPED["sine"]
    driver("hp3245a", Recording(), channels="2", positive_angle="lags").play(
        60, [Channel(sine, 6), Channel(sine, 6, math.pi / 6)]
    )
    assert sent[-6:] == ["USE 100", "IMP 0", "APPLY WFV 6,T100", "FREQ 60", "PANG -30", "PHSYNC"]
