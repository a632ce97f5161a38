"""Formulas: an allow-listed subset of Python expressions, evaluated on quantities."""

from harmocal.formulas.formula import Formula, check_name, is_formula, normalise

__all__ = ["Formula", "check_name", "is_formula", "normalise"]
