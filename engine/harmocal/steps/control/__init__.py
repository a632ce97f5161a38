"""Steps that steer a run and measure nothing."""
