"""Results: as steps offer them, and as records hold them, with their rounding, verdicts and scope."""
