"""The drivers that ship with harmocal."""
