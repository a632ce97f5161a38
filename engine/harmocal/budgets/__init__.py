"""Budgets as users write and read them: stated inputs, models, and reported results."""
