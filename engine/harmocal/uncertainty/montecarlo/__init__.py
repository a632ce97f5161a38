"""Propagation of distributions by Monte Carlo (JCGM 101): seeded, adaptive and in bounded memory.

Trials are run in batches and kept only as histograms. Each batch has a random stream of its own, so the
result does not depend on how many threads share the work.

Stored results are verified by running their trials again. The random stream is therefore part of the record's
format: another size of batch or chunk, order of draws or way of drawing moves each result by its sampling noise.
"""

from harmocal.uncertainty.montecarlo.simulation import FEWEST_TRIALS, MOST_TRIALS, simulate

__all__ = ["FEWEST_TRIALS", "MOST_TRIALS", "simulate"]
