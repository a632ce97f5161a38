"""The one reader of tables: delimited text in any encoding and locale, and xlsx."""

from harmocal.files.table.headings import split_heading, units_row
from harmocal.files.table.reader import Row, Table, usual_width

__all__ = ["Row", "Table", "split_heading", "units_row", "usual_width"]
