"""A digitiser's profile: all that the planner, the fit and the steps know of a model of meter.

Records keep copies of profiles, so a key that is added here must be optional.
"""

from harmocal.analysis.profile.digitiser import Profile
from harmocal.analysis.profile.ranges import RangeProfile
from harmocal.analysis.profile.timing import TimeGrid, Timing

__all__ = ["Profile", "RangeProfile", "TimeGrid", "Timing"]
