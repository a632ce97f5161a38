"""Choosing bursts, samples, intervals and trigger levels, and forecasting what they give."""
