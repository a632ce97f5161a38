"""The HP, Agilent and Keysight 3458A. Its language is not SCPI."""

from __future__ import annotations

import math
import re

import numpy as np
from numpy.typing import NDArray

from harmocal.errors import InputError, RunError
from harmocal.instruments.link import decimal
from harmocal.instruments.roles import Identity, Overload, Sampling, SamplingVoltmeter

_READY = 16
_ERRORS = (
    "hardware error",
    "calibration error",
    "trigger too fast",
    "syntax error",
    "command not allowed remotely",
    "undefined parameter",
    "parameter out of range",
    "memory error",
    "destructive overload",
    "out of calibration",
    "calibration required",
    "settings conflict",
    "math error",
    "subprogram error",
    "system error",
)
_TRIGGERS = {"immediate": "TRIG AUTO", "external": "TRIG EXT", "follower": "TRIG AUTO"}
# RESET and PRESET switch the input buffer off and may leave the meter running.
_HOLD = "TARM HOLD;INBUF ON;END ON"
_LONGEST_PERIOD = 0.5


class Hp3458a(SamplingVoltmeter):
    name = "hp3458a"
    title = "3458A multimeter"
    _sampling: Sampling
    _delay = 0.0

    def identify(self) -> Identity:
        self.link.clear()  # a busy meter acts on nothing else
        self.link.write("END ALWAYS")
        self.expect(reply := self.link.query_twice("ID?"), "3458A")
        # The meter does not know its serial number; laboratories keep it in this free text.
        note = self.link.query_twice("CALSTR?").strip('"')
        serial = re.search(r"\b(\d{4}A\d{5}|[A-Z]{2,3}\d{7,8})\b", note)
        return Identity(
            f"{reply}, firmware {self.link.query_twice('REV?')}, {note}".rstrip(", "), serial[0] if serial else ""
        )

    def start(self) -> None:
        self.link.write("RESET")
        self.link.write(_HOLD)
        self._check()

    def make_safe(self) -> None:
        self.link.clear()
        self.link.write("TARM HOLD;DCV 1000;DISP ON")

    def _check(self) -> None:
        if register := int(self.link.number("ERR?")):
            names = ", ".join(name for bit, name in enumerate(_ERRORS) if register >> bit & 1)
            raise self.link.fault(f"The meter reports: {names}.", "See the last commands in transcript.log.")

    def _wait(self, duration: float, expected: int) -> None:
        if not self.link.wait_for(_READY, duration):
            self.link.clear()
            raise self.link.fault(
                "No signal, or no trigger: the meter is still waiting for it.",
                "Check that the source is on and connected, and any trigger cable too.",
            )
        self._check()
        if (taken := int(self.link.number("MCOUNT?"))) != expected:
            raise self.link.fault(
                f"The meter holds {taken} readings, not {expected}.", "Check that nothing else is controlling it."
            )

    def memory(self) -> int:
        return int(self.link.numbers("MSIZE?", 2, twice=True)[0]) // 4

    def clock_constant(self) -> float:
        constant = self.link.number("CAL? 245", twice=True)
        if abs(constant - 1) > 1e-3:
            raise RunError(
                f"The meter's frequency constant is {constant}, not near 1.", "Have it adjusted.", self.link.name
            )
        return constant

    def count(self, range: float, level: int, times: int) -> list[float]:
        self.link.write(f"PRESET NORM;{_HOLD};TRIG AUTO;NRDGS {times},AUTO;MFORMAT DREAL;OFORMAT ASCII")
        # FREQ takes the input's size, then a resolution in per cent: this one is a gate of 1 s.
        self.link.write(f"FSOURCE ACDCV;FREQ {decimal(range)},0.00001;LEVEL {level},DC;SLOPE POS;LFILTER ON")
        self._check()
        self.link.write("MEM FIFO;TARM SGL")
        self._wait(times * (1.2 + 2 * _LONGEST_PERIOD), times)
        counts = self.link.numbers(f"RMEM 1,{times}", times, twice=True)[::-1]
        if max(map(abs, counts)) > 1e37:
            raise Overload(self.link.name)
        return counts

    def configure(self, sampling: Sampling) -> float:
        if not 500e-9 <= sampling.aperture <= 1 or not 10e-6 <= sampling.interval <= 6000 or abs(sampling.level) > 120:
            raise InputError(
                "The 3458A takes apertures of 500 ns to 1 s, intervals from 10 µs and levels to 120 % of its range.",
                "Change the setting.",
            )
        self.link.write(f"PRESET DIG;{_HOLD}")
        self.link.write(
            f"DCV {decimal(sampling.range)};AZERO OFF;APER {decimal(sampling.aperture)};MFORMAT DINT;OFORMAT DINT;"
            # APER marks the start of each sample. The default, its end, would make a follower an aperture late.
            "TBUFF OFF;EXTOUT APER,NEG"
        )
        pace = f"SWEEP {decimal(sampling.interval)},{sampling.samples}"
        trigger = _TRIGGERS.get(sampling.trigger, f"LEVEL {sampling.level},DC;SLOPE POS;LFILTER ON;TRIG LEVEL")
        self.link.write(f"{f'NRDGS {sampling.samples},EXT' if sampling.trigger == 'follower' else pace};{trigger}")
        self._check()
        # Whether the meter rounds or truncates is not documented, so what it took is read back.
        settings = {"RANGE?": sampling.range, "APER?": sampling.aperture}
        settings |= {} if sampling.trigger == "follower" else {"TIMER?": sampling.interval}
        for query, wanted in settings.items():
            if not math.isclose(taken := self.link.number(query), wanted, rel_tol=1e-7):
                raise self.link.fault(
                    f"{query} gives {taken:g}, where {wanted:g} was set.", "Check the meter's firmware."
                )
        self._sampling = sampling
        return self.link.number("ISCALE?", twice=True)

    def arm(self, delay: float) -> None:
        self._delay = delay
        # Reading the memory switches it off, so it is set again for every burst.
        self.link.write(f"MEM FIFO;DELAY {decimal(delay)};TARM SGL")

    def collect(self) -> NDArray[np.int32]:
        samples = self._sampling.samples
        self._wait(self._delay + samples * self._sampling.interval + _LONGEST_PERIOD, samples)
        first, second = (self.link.query_bytes(f"RMEM 1,{samples}", 4 * samples) for _ in range(2))
        if first != second:
            raise self.link.fault("Two readouts of one burst differ, so one was garbled.")
        counts = np.frombuffer(first, ">i4")[::-1].astype(np.int32)  # reading 1 is the newest
        if counts.max() == 2**31 - 1 or counts.min() == -(2**31):
            raise Overload(self.link.name)
        return counts
