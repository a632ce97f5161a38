"""Quantities that remember their inputs, and what follows from them: budgets and coverage intervals."""
