"""Instrument roles, their drivers, and the VISA link between them and the bus."""
