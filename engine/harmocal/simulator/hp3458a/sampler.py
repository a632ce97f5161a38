"""What a virtual 3458A does once it is armed: its trigger sequence, its counter, its memory and its output."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from harmocal.simulator.device import CURRENT, VOLTAGE, Device, Rejected
from harmocal.simulator.hp3458a.formats import BYTES_OF_A_READING, as_binary, as_text
from harmocal.simulator.hp3458a.front_end import FULL_SCALE, FrontEnd, range_for
from harmocal.simulator.hp3458a.settings import Error, Settings
from harmocal.simulator.setup import Part
from harmocal.simulator.signals import Array, Signal
from harmocal.simulator.world import World

_MOST_SIMULATED_READINGS = 2_000_000

# In seconds.
_DEAD_TIME = 9e-6
_LEAST_INTERVAL = 10e-6
_UNTIMED_GAP = 30e-6
"""Between readings that follow each other as fast as they can."""
_LEVEL_LAG = 0.6e-6
_LEVEL_FILTER_LAG = 2.1e-6
_SYNC_LAG = 0.15e-6
_SLIP = 20e-6
"""How late a planned `slipped_trigger` comes."""
_WARM_UP_TIME_CONSTANT = 30
_COUNTER_OVERHEAD = 0.2

_MISCOUNT = 0.3
"""In counts, where the gate may close on another crossing than it opened on."""
_COUNTER_OVERLOAD = 5
"""In ranges."""


class Sampler(Device):
    """Any number of them may wait for external pulses: all follow the one that takes a burst."""

    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.front = FrontEnd(self)
        self.clock = self.front.crystal
        self.reset()

    def reset(self) -> None:
        self.settings = Settings()
        self.errors = 0
        self.busy_until = 0.0
        self.memory: Array = np.empty(0)
        self.clear()

    def clear(self) -> None:
        self.output: deque[bytes] = deque()
        """Pieces that each end with EOI."""
        self.waiting = False
        """Whether it waits for a trigger, and obeys nothing meanwhile."""
        self.queued: list[str] = []
        self.holds_bus = False
        self.busy_until = min(self.busy_until, self.world.now)

    def _signal(self) -> Signal:
        return self.world.input_of(self.part.name).signal

    def _range(self) -> float:
        return self.settings.range or range_for(self._signal().peak())

    def _crossings(self, signal: Signal) -> Array:
        settings = self.settings
        return self.front.crossings(
            signal,
            range=self._range(),
            percent=settings.level,
            ac_coupled=settings.ac_coupled or (settings.counting and settings.keywords["FSOURCE"] == "ACV"),
            rising=settings.keywords["SLOPE"] == "POS",
        )

    def _trigger_time(self) -> float | None:
        """When the trigger event comes; None if it never does."""
        now = max(self.world.now, self.busy_until)
        match self.settings.keywords["TRIG"]:
            case "LEVEL":
                signal = self._signal()
                lag = _LEVEL_LAG
                if self.settings.keywords["LFILTER"] == "ON":
                    lag += _LEVEL_FILTER_LAG
                return self._next_trigger(now, self._crossings(signal), signal.frequency, lag)
            case "EXT":  # from the source's synchronising output
                synchronised = self.world.live_output(VOLTAGE) or self.world.live_output(CURRENT)
                if synchronised is None:
                    return None
                return self._next_trigger(now, np.zeros(1), synchronised.frequency, _SYNC_LAG)
            case "HOLD":
                return None
        return now

    def _next_trigger(self, now: float, phases: Array, frequency: float, lag: float) -> float | None:
        if not len(phases):
            return None
        periods_ahead = float(((phases - now * frequency) % 1).min())
        return now + periods_ahead / frequency + lag + float(self.front.jitter(1)[0])

    def _arm(self, *, triggered: bool) -> None:
        settings = self.settings
        on_level = settings.keywords["TRIG"] == "LEVEL"
        if on_level and settings.keywords["AZERO"] == "ON":
            raise Rejected(Error.SETTINGS_CONFLICT)
        if settings.counting:
            if on_level or settings.sample_event == "TIMER":
                raise Rejected(Error.SETTINGS_CONFLICT)
            self._count()
            return
        follows = settings.sample_event == "EXT"
        fault = None if follows else self.world.fault(self.part.name, burst=True)
        start = self.world.now if triggered else self._trigger_time()
        if start is None or follows or fault == "missed_trigger":
            self.waiting = True
            self.holds_bus = settings.keywords["INBUF"] == "OFF"
            return
        if fault == "slipped_trigger":
            start += _SLIP
        times = self._sample_times(start)
        self._take(times, overloaded=fault == "overload")
        if settings.keywords["EXTOUT"] == "APER":
            self._pulse(times)
        elif settings.keywords["EXTOUT"] == "ICOMP":
            self._pulse(times + settings.aperture)

    def _sample_times(self, start: float) -> Array:
        settings = self.settings
        interval = settings.timer if settings.sample_event == "TIMER" else settings.aperture + _UNTIMED_GAP
        if settings.readings > 1 and interval < max(settings.aperture + _DEAD_TIME, _LEAST_INTERVAL):
            self.errors |= Error.TRIGGER_TOO_FAST
            interval = settings.aperture + _DEAD_TIME
        count = min(settings.readings, _MOST_SIMULATED_READINGS)
        return start + (settings.delay + np.arange(count) * interval) / self.front.crystal

    def _pulse(self, pulses: Array) -> None:
        """EXT OUT is wired to every other meter's EXT TRIG."""
        for other in self.world.devices.values():
            if isinstance(other, Sampler) and other.waiting and other.settings.sample_event == "EXT":
                other._follow(pulses)

    def _follow(self, pulses: Array) -> None:
        settings = self.settings
        if len(pulses) < settings.readings:
            return
        pulses = pulses[: settings.readings]
        if len(pulses) > 1 and pulses[1] - pulses[0] < settings.aperture + _DEAD_TIME:
            self.errors |= Error.TRIGGER_TOO_FAST
        warming = self.world.settings.warm_up * math.exp(-pulses[0] / _WARM_UP_TIME_CONSTANT)
        lag = self.front.external_lag + warming
        self._take(pulses + settings.delay + lag + self.front.jitter(len(pulses)))
        queued = ";".join(self.queued)
        self.queued = []
        self.waiting = False
        self.holds_bus = False
        self.receive(queued)

    def _take(self, times: Array, *, overloaded: bool = False) -> None:
        keywords = self.settings.keywords
        volts = self.front.read(times, self._range(), self.settings.aperture)
        if overloaded:
            volts[len(volts) // 2] = math.inf
        self.busy_until = float(times[-1]) + self.settings.aperture
        stored_short = keywords["MFORMAT"] == "SINT" and keywords["MEM"] != "OFF"
        count_size = self._scale("SINT" if stored_short else "DINT")
        self._keep(np.round(volts / count_size) * count_size)

    def _count(self) -> None:
        readings = self.settings.readings
        gate = self.settings.gate
        signal = self._signal()
        crossings = len(self._crossings(signal))
        counts = np.full(readings, crossings * signal.frequency / self.front.crystal * self.front.constant)
        if crossings > 1:
            counts += self.random.uniform(-_MISCOUNT, _MISCOUNT, readings) / gate
        counts *= 1 + self.front.jitter(readings) * math.sqrt(2) / gate
        if signal.peak() > _COUNTER_OVERLOAD * self._range():
            counts[:] = math.inf
        self.busy_until = self.world.now + readings * (gate + _COUNTER_OVERHEAD)
        self._keep(counts)

    def _scale(self, format: str) -> float:
        """The volts of one count, to the digits that ISCALE? gives."""
        if format not in ("SINT", "DINT"):
            return 1.0
        size = self.front.count_size(self._range(), self.settings.aperture)
        if format == "SINT":
            size = max(size, FULL_SCALE * self._range() / 2**15)
        return float(f"{size:.8E}")

    def _keep(self, readings: Array) -> None:
        keywords = self.settings.keywords
        if keywords["MEM"] == "OFF":
            self._send(readings, b"\r\n")
            return
        room = self.world.settings.memory // BYTES_OF_A_READING[keywords["MFORMAT"]]
        held = np.concatenate([self.memory, readings])
        self.memory = held[-room:] if keywords["MEM"] == "LIFO" else held[:room]

    def _recall(self, first: int, count: int) -> None:
        """Reading 1 is the newest. Recalling switches the memory off."""
        last = first + count - 1
        if last > len(self.memory):
            raise Rejected(Error.MEMORY_ERROR)
        self.settings.keywords["MEM"] = "OFF"
        self._send(self.memory[::-1][first - 1 : last], b",")

    def _send(self, readings: Array, separator: bytes) -> None:
        format = self.settings.keywords["OFORMAT"]
        ends_after_each = self.settings.keywords["END"] == "ALWAYS"
        if format == "ASCII":
            pieces = as_text(readings, separator)
        else:
            data = as_binary(readings, format, self._scale(format))
            size = BYTES_OF_A_READING[format] if ends_after_each else len(data)
            pieces = [data[at : at + size] for at in range(0, len(data), size)]
        self.output = deque(pieces if ends_after_each else [b"".join(pieces)])
