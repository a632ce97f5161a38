"""Procedures, benches and jobs: reading them, checking them and running them."""
