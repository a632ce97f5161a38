"""Approving, issuing, amending and withdrawing."""
