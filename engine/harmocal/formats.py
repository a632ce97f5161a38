"""The format numbers. Each kind of thing has its own, so that one can change while the others stay."""

FILE_FORMAT = 1
"""Of the files that people write: procedures, benches, jobs, budgets and the rest."""
RECORD_FORMAT = 2
"""Of a run's record, as its run.json states it. From format 2, a record holds the profiles that it used."""
READABLE_RECORD_FORMATS = (1, 2)
OUTPUT_FORMAT = 1
"""Of results.json, issue.json and what `--json` prints. Within it, keys are only added."""
