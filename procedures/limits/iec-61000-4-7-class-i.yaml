# These figures come from instrument manuals and public notes, not from the standard's own text.
# Check them against your copy of the standard, then change the note.
format: 1
name: IEC 61000-4-7, class I
note: These limits have not been checked against the text of the standard.
voltage: {of_reading: 5 %, of_nominal: 0.05 %, combine: larger}
current: {of_reading: 5 %, of_nominal: 0.15 %, combine: larger}
