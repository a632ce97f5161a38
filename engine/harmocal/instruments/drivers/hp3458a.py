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
"""The bit of the status byte."""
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
"""In seconds: how long a trigger may take, at 2 Hz."""
_LONGEST_COUNT = 1.2
"""In seconds: a gate of 1 s, after which the meter gives up."""
_OVERLOAD = 1e37
"""In the real formats, an overload reads 1e38."""
_COUNT = np.iinfo(np.int32)
"""A DINT reading. An overload is its least or its greatest value."""
_BYTES = 4
_NEAR_ONE = 1e-3
_READ_BACK = 1e-7
"""The meter answers with nine digits."""
_SERIAL = re.compile(r"\b(\d{4}A\d{5}|[A-Z]{2,3}\d{7,8})\b")
# What the commands take. The profile's limits, which plans keep to, are narrower.
_APERTURES = (500e-9, 1)
_INTERVALS = (10e-6, 6000)
_GREATEST_LEVEL = 120


def _require_settable(sampling: Sampling) -> None:
    if not (
        _APERTURES[0] <= sampling.aperture <= _APERTURES[1]
        and _INTERVALS[0] <= sampling.interval <= _INTERVALS[1]
        and abs(sampling.level) <= _GREATEST_LEVEL
    ):
        raise InputError(
            "The 3458A takes apertures of 500 ns to 1 s, intervals from 10 µs and levels to 120 % of its range.",
            "Change the setting.",
        )


class Hp3458a(SamplingVoltmeter):
    name = "hp3458a"
    title = "3458A multimeter"
    profile = "hp3458a.yaml"
    _sampling: Sampling
    _delay = 0.0

    def identify(self) -> Identity:
        self.link.clear()  # a busy meter acts on nothing else
        self.link.write("END ALWAYS")
        reply = self.link.query_twice("ID?")
        self.expect(reply, "3458A")
        # The meter does not know its serial number; laboratories keep it in this free text.
        note = self.link.query_twice("CALSTR?").strip('"')
        serial = _SERIAL.search(note)
        firmware = self.link.query_twice("REV?")
        return Identity(f"{reply}, firmware {firmware}, {note}".rstrip(", "), serial[0] if serial else "")

    def start(self) -> None:
        self.link.write("RESET")
        self.link.write(_HOLD)
        self._check()

    def make_safe(self) -> None:
        self.link.clear()
        self.link.write("TARM HOLD;DCV 1000;DISP ON")

    def _check(self) -> None:
        register = int(self.link.number("ERR?"))
        if register:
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
        taken = int(self.link.number("MCOUNT?"))
        if taken != expected:
            raise self.link.fault(
                f"The meter holds {taken} readings, not {expected}.", "Check that nothing else is controlling it."
            )

    def memory(self) -> int:
        for_readings, _ = self.link.numbers("MSIZE?", 2, twice=True)
        return int(for_readings) // _BYTES

    def clock_constant(self) -> float:
        constant = self.link.number("CAL? 245", twice=True)
        if abs(constant - 1) > _NEAR_ONE:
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
        self._wait(times * (_LONGEST_COUNT + 2 * _LONGEST_PERIOD), times)
        counts = self.link.numbers(f"RMEM 1,{times}", times, twice=True)[::-1]
        if max(map(abs, counts)) > _OVERLOAD:
            raise Overload(self.link.name)
        return counts

    def configure(self, sampling: Sampling) -> float:
        _require_settable(sampling)
        self.link.write(f"PRESET DIG;{_HOLD}")
        self.link.write(
            f"DCV {decimal(sampling.range)};AZERO OFF;APER {decimal(sampling.aperture)};MFORMAT DINT;OFORMAT DINT;"
            # APER marks the start of each sample. The default, its end, would make a follower an aperture late.
            "TBUFF OFF;EXTOUT APER,NEG"
        )
        settings = {"RANGE?": sampling.range, "APER?": sampling.aperture}
        if sampling.trigger == "follower":
            pace = f"NRDGS {sampling.samples},EXT"
        else:
            pace = f"SWEEP {decimal(sampling.interval)},{sampling.samples}"
            settings["TIMER?"] = sampling.interval
        trigger = _TRIGGERS.get(sampling.trigger, f"LEVEL {sampling.level},DC;SLOPE POS;LFILTER ON;TRIG LEVEL")
        self.link.write(f"{pace};{trigger}")
        self._check()
        # Whether the meter rounds or truncates is not documented, so what it took is read back.
        for query, wanted in settings.items():
            taken = self.link.number(query)
            if not math.isclose(taken, wanted, rel_tol=_READ_BACK):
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
        first, second = (self.link.query_bytes(f"RMEM 1,{samples}", _BYTES * samples) for _ in range(2))
        if first != second:
            raise self.link.fault("Two readouts of one burst differ, so one was garbled.")
        counts = np.frombuffer(first, ">i4")[::-1].astype(np.int32)  # reading 1 is the newest
        if counts.max() == _COUNT.max or counts.min() == _COUNT.min:
            raise Overload(self.link.name)
        return counts
