"""Steps that take readings from the operator, an indicator or an analyser."""
