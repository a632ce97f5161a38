"""Budgets as users write them: stated inputs and models."""
