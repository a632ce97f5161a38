"""The drivers that ship with harmocal, each digitiser with its profile beside it."""

from pathlib import Path

DEFAULT_DIGITISER = "hp3458a"
"""The driver whose profile serves where no meter is known: in a plan with no bench, or a forecast with no meter."""
FIRST_PROFILE = Path(__file__).with_name("hp3458a.yaml")
"""The figures that the first release applied to every digitiser. Its records hold no profile, so this never changes."""
