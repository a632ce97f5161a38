"""Reading files as people save them: encodings, numbers, dates, YAML and tables."""
