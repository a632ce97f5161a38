"""Steps that set a source."""
