"""Steps that measure with a digitiser, or analyse its recording."""
