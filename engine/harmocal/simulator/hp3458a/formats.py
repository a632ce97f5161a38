"""The formats in which a 3458A stores and sends its readings."""

from __future__ import annotations

import numpy as np

from harmocal.simulator.signals import Array

BYTES_OF_A_READING = {"ASCII": 16, "SINT": 2, "DINT": 4, "SREAL": 4, "DREAL": 8}
_OVERLOAD = 1e38
"""In ASCII and the real formats. In the integer ones, an overload is the largest count."""


def as_text(readings: Array, separator: bytes) -> list[bytes]:
    """Each reading in ASCII, with what follows it."""
    texts = [f"{each: .8E}".encode() for each in np.clip(readings, -_OVERLOAD, _OVERLOAD)]
    return [text + separator for text in texts[:-1]] + [texts[-1] + b"\r\n"]


def as_binary(readings: Array, format: str, scale: float) -> bytes:
    """All the readings, with the highest byte first. `scale` is the volts of one count of an integer format."""
    size = BYTES_OF_A_READING[format]
    if format in ("SREAL", "DREAL"):
        return np.clip(readings, -_OVERLOAD, _OVERLOAD).astype(f">f{size}").tobytes()
    top = 2 ** (8 * size - 1)
    counts: Array = np.clip(np.round(readings / scale), -top, top - 1)
    return counts.astype(f">i{size}").tobytes()
