"""Runs: starting and resuming them, a sitting at the bench, and replaying a record."""
