"""Arithmetic on signals. Nothing here does I/O, or holds an instrument's constants."""
