"""Recordings in tables: CSV, TSV, xlsx and the exports of oscilloscopes."""

from harmocal.recordings.delimited.reader import read_delimited

__all__ = ["read_delimited"]
