# Results that a released version got wrong. `verify` names the entry that explains a difference between a record and
# its replay; a difference that none explains is a failure. corrections.py describes the keys of an entry.
format: 1
corrections: []
