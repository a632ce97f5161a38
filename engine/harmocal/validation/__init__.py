"""The published reference cases, run on the installed software."""
