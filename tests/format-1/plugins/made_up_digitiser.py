"""Sampling voltmeters written against public names alone. They make up their readings, and have a flat response."""

import numpy as np
from made_up_world import WIRES

from harmocal.extend import Identity, Instrument, Sampling, SamplingVoltmeter, Volts


class DigitiserConfig(Instrument):
    noise: Volts = 5e-6
    """Of one reading, rms."""


class Digitiser(SamplingVoltmeter):
    """With no source on, it sees a standard of 10 V, whose leads are reversed each time that it is configured."""

    name = "made-up-digitiser"
    title = "Made-up digitiser"
    Config = DigitiserConfig

    def identify(self):
        return Identity("Made-up digitiser, SIMULATED", self.config.serial)

    def start(self):
        self.random = np.random.RandomState(sum(self.label.encode()))
        self.standard = -10.0

    def memory(self):
        return 512

    def count(self, range, level, times):
        crossed = WIRES.on and WIRES.crossing(range * level / 100) is not None
        return (crossed * WIRES.frequency * (1 + self.random.normal(0, 1e-8, times))).tolist()

    def clock_constant(self):
        return 1.0

    def configure(self, sampling: Sampling):
        assert sampling.trigger in ("immediate", "level", "external", "follower")
        self.sampling, self.scale, self.standard = sampling, sampling.range / 1e7, -self.standard
        return self.scale

    def arm(self, delay):
        sampling = self.sampling
        if WIRES.on and sampling.trigger != "follower":
            start = WIRES.crossing(sampling.range * sampling.level / 100) if sampling.trigger == "level" else 0
            WIRES.times = start + delay + sampling.interval * np.arange(sampling.samples)

    def collect(self):
        volts = np.full(self.sampling.samples, self.standard)
        if WIRES.on:
            volts = WIRES.volts(2 if self.label == "follower" else 1, WIRES.times, self.sampling.aperture)
        return np.round(self.random.normal(volts, self.config.noise) / self.scale).astype(np.int32)


class NetworkConfig(SamplingVoltmeter.Config):
    """The role's own keys, such as `address`, `timebase` and `ranges`, and one more."""

    noise: Volts = 5e-6


class NetworkDigitiser(Digitiser):
    name = "made-up-network-digitiser"
    Config = NetworkConfig

    def identify(self):
        self.expect(reply := self.link.query("*IDN?"), "MU-1")
        return Identity(text=reply, serial=reply.split(",")[2])
