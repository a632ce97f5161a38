"""A virtual 3458A. Its facts about the meter are its own: it reads no profile of the measurement's."""
