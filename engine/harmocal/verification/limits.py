"""How much of this computer a PDF may take, whoever made it."""

from __future__ import annotations

from dataclasses import dataclass

from harmocal.errors import InputError

BYTES_A_MEGABYTE = 1_000_000
DEFAULT_SECONDS = 60
DEFAULT_MEGABYTES = 500
_GREATEST_LIMIT = 1_000_000
_LEAST_MEMORY = 4_000 * BYTES_A_MEGABYTE
_MEMORY_OVER_SIZE = 8


@dataclass(frozen=True, kw_only=True)
class ReplayLimits:
    seconds: float = DEFAULT_SECONDS
    """For opening the PDF and replaying its record."""
    megabytes: float = DEFAULT_MEGABYTES
    """Of the PDF, and of its record when unpacked."""

    def __post_init__(self) -> None:
        for limit, option in ((self.seconds, "--time-limit"), (self.megabytes, "--size-limit")):
            if not 0 < limit <= _GREATEST_LIMIT:
                raise InputError(
                    f"A limit of {limit:g} cannot be kept.", f"Give one above 0, up to {_GREATEST_LIMIT}.", option
                )

    @property
    def most_bytes(self) -> int:
        return round(self.megabytes * BYTES_A_MEGABYTE)

    @property
    def most_memory(self) -> int:
        return max(_LEAST_MEMORY, _MEMORY_OVER_SIZE * self.most_bytes)

    def too_slow(self) -> str:
        return (
            f"Checking it takes more than the {self.seconds:g} s allowed, so it was stopped. "
            "If you trust its sender, allow more with --time-limit."
        )

    def too_large(self, what: str, size: int) -> str:
        return (
            f"{what} takes {size / BYTES_A_MEGABYTE:.4g} MB, more than the {self.megabytes:g} MB allowed. "
            "If you trust its sender, allow more with --size-limit."
        )

    def too_much_memory(self) -> str:
        return (
            f"Checking it takes more than the {self.most_memory // BYTES_A_MEGABYTE} MB of memory allowed. "
            f"If you trust its sender, allow more with --size-limit: memory may take {_MEMORY_OVER_SIZE} times that."
        )
