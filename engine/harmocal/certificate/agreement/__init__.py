"""Whether the pages, the CSV files and the DCC say what the results say.

The checks are `pages.check_pages`, `dcc.check_dcc_agrees` and `csv_files.check_csv`. Each reads the finished
bytes, shares no code with what wrote them, and raises an InputError that names what differs. They are not
imported here, so that the CSV check loads no library for PDF or XML.
"""
