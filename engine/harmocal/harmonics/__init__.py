"""Waveforms, sampling plans, the fit, the meter's corrections and spectra. Nothing here does I/O."""
