"""A driver for every other role that harmocal.extend offers, and one for a new role."""

import cmath
import math
from dataclasses import replace

import numpy as np
from made_up_world import WIRES

from harmocal import InputError
from harmocal.extend import (
    Analyser,
    ArbitrarySource,
    Channel,
    Connected,
    Display,
    Driver,
    Fault,
    HarmonicSource,
    Identity,
    Indicator,
    Instrument,
    Link,
    Snapshot,
    Source,
    Text,
    Volts,
    decimal,
    uncertain,
    unit,
)


class Generator(ArbitrarySource):
    """It plays the first nine harmonics of a table. `give` and `make_safe` are the role's own."""

    name = "made-up-generator"
    title = "Made-up generator"
    Config = Instrument
    spans = (0.01, 20)

    @classmethod
    def vet_span(cls, span):
        super().vet_span(span)

    @classmethod
    def playable(cls, waveform):
        return replace(super().playable(waveform), table=np.clip(waveform.table, -1, 1))

    def play(self, frequency, channels):
        WIRES.frequency, WIRES.channels, orders = frequency, [], np.arange(1, 10)
        for channel in channels:
            assert isinstance(channel, Channel) and channel.waveform.name
            same = Channel(channel.waveform.quantised(24), channel.amplitude, lead=channel.lead)
            WIRES.channels.append(
                same.waveform.coefficients(9)[1:] * same.amplitude / 2 * np.exp(1j * orders * same.lead)
            )

    def switch(self, on):
        WIRES.on = on


class Calibrator(HarmonicSource):
    """Its voltage is the first channel, and its current the second."""

    name = "made-up-calibrator"
    title = "Made-up calibrator"
    Config = Instrument

    @classmethod
    def vet(cls, stimulus):
        if stimulus.frequency > 400 or any(each.rms > 100 or each.peak > 200 for each in stimulus.mixtures):
            raise InputError(f"The calibrator cannot give {stimulus}.", "Lower the signal.")

    def give(self, stimulus):
        assert stimulus.mixtures == [each for each in (stimulus.voltage, stimulus.current) if each is not None]
        assert stimulus.voltage.unit == unit("V")
        assert stimulus.current is None or stimulus.current.unit == unit("A")
        WIRES.frequency, WIRES.channels = stimulus.frequency, []
        for mixture in stimulus.mixtures:
            coefficients = np.zeros(mixture.components[-1][0], complex)
            for order, rms, phase in mixture.components:
                coefficients[order - 1] = cmath.rect(rms / math.sqrt(2), phase - math.pi / 2)
            assert np.allclose(coefficients[1:], mixture.coefficients()[2:])
            WIRES.channels.append(coefficients)
        self.operator.tell(f"{self.label}: {stimulus.voltage}")

    def switch(self, on):
        WIRES.on = on


class Supply(Source):
    name = "made-up-supply"
    title = "Made-up supply"
    Config = Instrument

    def set(self, volts):
        WIRES.calls.append((self.label, f"set {decimal(volts)}"))

    def switch(self, on):
        WIRES.calls.append((self.label, "on" if on else "off"))


class AnalyserConfig(Display):
    def vet(self, wanted, single):
        if single or wanted not in ("voltage", "current"):
            raise InputError(f"It does not show '{wanted}'.", "Read a channel.")


class HarmonicAnalyser(Analyser):
    """It reads 0.1 % high."""

    name = "made-up-analyser"
    title = "Made-up analyser"
    Config = AnalyserConfig
    by_hand = False

    def prepare(self, channel):
        config = self.config
        assert (config.amplitude, config.grouping) == ("rms", "off")
        assert (config.phase.basis, config.phase.positive) == ("sine", "leads")
        assert (config.phase.reference, config.phase.unit) == ("own", "degree")
        assert (config.thd.over, config.thd.highest_order, config.thd.unit) == ("fundamental", 5, "percent")
        WIRES.calls.append((self.label, f"prepare {channel}"))

    def snapshot(self, channel, orders, phase_orders):
        shown = WIRES.channels[channel == "current"] * 1j * math.sqrt(2) * 1.001
        amplitudes = {order: f"{abs(shown[order - 1]):.4f}" for order in orders}
        phases = {order: f"{math.degrees(cmath.phase(shown[order - 1])):.2f}" for order in phase_orders}
        first = Snapshot(amplitudes, phases, f"{100 * np.linalg.norm(shown[1:]) / abs(shown[0]):.3f}")
        assert Snapshot(amplitudes).thd is None
        return Snapshot(amplitudes=first.amplitudes, phases=first.phases, thd=first.thd)


class Counter(Indicator):
    name = "made-up-counter"
    title = "Made-up counter"
    Config = Display

    def value(self, reading):
        return {"frequency": f"{WIRES.frequency + 0.002:.3f}"}[reading]


class ProbeConfig(Connected):
    offset: Volts = 0.0
    """What the probe is told to add."""
    factor_file: Text
    """A file with the factor that corrects its readings."""
    factor: Text = "1"

    def with_files(self, open_file):
        return self.model_copy(update={"factor": open_file(self.factor_file, "table").content.decode().strip()})

    def figures(self, name, today):
        assert self.calibrated <= today
        return {("factor", None): uncertain(f"Factor ({name})", float(self.factor), 1e-4)}


class Probe(Driver):
    """Its very first reading fails, so that the runner has to try again."""

    name = "made-up-probe"
    title = "Made-up probe"
    role = "probe"
    Config = ProbeConfig
    traceable = True

    def __init__(self, label, config, link, operator):
        super().__init__(label, config, link, operator)
        assert (config.driver, config.description, config.serial) == (self.name, "A probe", "42")
        assert (config.gateway, config.timeout, config.termination, config.check_serial) == (None, 20, "CRLF", True)
        certificate = config.certificate
        assert certificate.number and certificate.issuer and certificate.date and certificate.due is None

    def identify(self):
        WIRES.calls.append((self.label, "identify"))
        link = self.link
        assert isinstance(link, Link)
        assert (link.name, link.address, link.timeout) == (self.label, self.config.address, 20)
        self.expect(reply := link.query("*IDN?", timeout=20), "MU-2", "MU-1")
        identity = Identity(reply, reply.split(",")[2])
        assert (identity.text, identity.serial) == (reply, "0042")
        return identity

    def start(self):
        WIRES.calls.append((self.label, "start"))
        self.link.clear()
        self.link.write(f"OFFS {decimal(self.config.offset)}", timeout=20)
        if not self.link.number("OFFS?") == self.link.number("OFFS?", twice=True) == self.config.offset:
            raise self.link.fault("The offset was not taken.", "Reset the probe.")

    def make_safe(self):
        WIRES.calls.append((self.label, "make_safe"))
        self.link.write("OFFS 0")

    def volts(self):
        if (self.label, "fault") not in WIRES.calls:
            WIRES.calls.append((self.label, "fault"))
            fault = self.link.fault("The probe is not ready.", "Wait.")
            raise Fault(fault.cause, remedy=fault.remedy, place=self.label)
        assert self.link.query_bytes("RAW?", 4) == bytes([0, 10, 13, 255])
        assert self.link.query_twice("VOLT?") == "4.999,5.000,5.001"
        assert self.link.numbers("VOLT?") == self.link.numbers("VOLT?", 3, twice=True)
        return self.link.numbers("VOLT?", count=3)
