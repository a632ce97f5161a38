"""Steps that compare measured values with a reference or a model."""
