"""What is derived from fitted coefficients: spectra, rms and power."""
