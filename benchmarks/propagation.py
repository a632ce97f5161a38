"""Linear propagation against GTC, and Monte Carlo against suncal and MetroloPy, side by side in one run.

    python benchmarks/propagation.py [linear] [monte-carlo]

suncal and MetroloPy are GPL, and are needed for the second part alone: pip install suncal metrolopy
"""

import math
from unittest import mock

import GTC
import numpy as np
from common import best_time, note, run_parts, target

import harmocal
from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.quantities.spectrum import spectrum_of
from harmocal.analysis.waveform import SHIPPED
from harmocal.instruments.profiles import default_profile
from harmocal.uncertainty.evaluation import evaluate
from harmocal.uncertainty.inputs import multivariate
from harmocal.uncertainty.propagation import correlation
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import HERTZ, VOLT

HARMONICS = 269
FREQUENCY = 60.0
APERTURE = 20e-6
NOISE = 1e-8
"""The standard uncertainty of each Fourier coefficient, in volts."""
RESULTS = 3 * HARMONICS
"""An amplitude, a ratio and a phase for each order."""
PEAKS = SHIPPED["triac"].coefficients(HARMONICS) * 6
COEFFICIENTS = np.concatenate([PEAKS.real, -PEAKS.imag[1:]])


def budgets_here():
    """The results, and their standard uncertainties from a budget for each."""
    correction = Meter("meter", default_profile()).correction(
        quantity(FREQUENCY * np.arange(1, HARMONICS + 1), HERTZ), 10.0, APERTURE, 1.5
    )
    coefficients = multivariate("noise", COEFFICIENTS, NOISE * np.eye(len(COEFFICIENTS)), VOLT)
    spectrum = spectrum_of(coefficients, correction, quantity(FREQUENCY, HERTZ))
    results = [spectrum.amplitude, spectrum.ratio, spectrum.phase]
    return results, np.concatenate([evaluate(each, method="linear").u for each in results])


def budgets_in_gtc():
    """The same, with the 3458A's corrections on its 10 V range written out."""

    def limits(value, half_width):
        return GTC.ureal(value, half_width / math.sqrt(3))

    coefficients = [GTC.ureal(float(each), NOISE) for each in COEFFICIENTS]
    aperture = APERTURE * limits(1, 1e-4) + limits(0, 50e-9)
    corner = GTC.ureal(120e3, 36e3)
    loss = GTC.ureal(0.0004, 0.54 * 0.0004)
    gain = limits(1, 10e-6) * limits(1, 30e-6) * limits(1, 0.5e-6 + 0.5e-6 / 1.5)
    amplitudes = []
    angles = []
    for order in range(1, HARMONICS + 1):
        cosine = coefficients[order]
        sine = coefficients[HARMONICS + order]
        frequency = FREQUENCY * order
        half_angle = math.pi * frequency * aperture
        of_aperture = half_angle / GTC.sin(half_angle)
        of_pole = GTC.sqrt(1 + (frequency / corner) ** 2)
        of_loss = 1 + 2.7e-6 * math.pi * frequency * loss
        amplitudes.append(gain * (of_aperture * of_pole * of_loss) * GTC.sqrt((cosine**2 + sine**2) / 2))
        angles.append(GTC.atan2(cosine, sine) - half_angle + GTC.atan(frequency / corner))
    ratios = [amplitude / amplitudes[0] for amplitude in amplitudes]
    phases = [angle - order * angles[0] for order, angle in enumerate(angles, 1)]
    results = [*amplitudes, *ratios, *phases]
    for each in results:
        GTC.reporting.budget(each, trim=0)
    return results, np.array([each.u for each in results])


def with_correlations_here():
    results, u = budgets_here()
    return u, correlation(results)


def with_correlations_in_gtc():
    results, u = budgets_in_gtc()
    matrix = np.eye(len(results))
    for row, one in enumerate(results):
        for column, other in enumerate(results[:row]):
            matrix[row, column] = matrix[column, row] = GTC.get_correlation(one, other)
    return u, matrix


def linear():
    our_u, our_matrix = with_correlations_here()
    their_u, their_matrix = with_correlations_in_gtc()
    uncertain = their_u > 1e-15  # the fundamental's own ratio and phase are exact
    pairs = np.ix_(uncertain, uncertain)
    of_u = np.abs(our_u[uncertain] / their_u[uncertain] - 1).max()
    of_correlations = np.abs(our_matrix[pairs] - their_matrix[pairs]).max()
    worst = max(of_u, of_correlations)
    target(f"{RESULTS} uncertainties and their correlations differ from GTC's by {worst:.1e} (1e-10)", worst < 1e-10)

    here = best_time(with_correlations_here)
    there = best_time(with_correlations_in_gtc, repeats=2)
    ratio = there / here
    target(f"{RESULTS} budgets and correlations: {here:.3f} s, GTC {there:.2f} s: {ratio:.0f} times (20)", ratio > 20)

    # No run computes the correlation matrix, and most of GTC's time goes into it.
    here = best_time(budgets_here)
    there = best_time(budgets_in_gtc)
    note(f"{RESULTS} budgets alone: {here:.3f} s, GTC {there:.2f} s: {there / here:.1f} times")


TRIALS = 1_000_000
# The end gauge of GUM H.1, in nanometres and kelvins.
STUDENT = {"ls": (50000623, 25, 18), "d0": (215, 5.8, 24), "d1": (0, 3.9, 5), "d2": (0, 6.7, 8)}
"""Value, u and degrees of freedom."""
RECTANGULAR = {"a": (11.5e-6, 2e-6), "da": (0, 1e-6), "dt": (0, 0.05)}
"""Value and half-width."""


def gauge_here():
    return harmocal.budget("gum-h1", "monte-carlo", trials=TRIALS)["results"]["l"]["u"]


def gauge_in_suncal():
    import suncal

    model = suncal.Model("l = ls + d0 + d1 + d2 - ls*(da*(th + cy) + a*dt)")
    for name, (value, u, dof) in STUDENT.items():
        model.var(name).measure(value).typeb(dist="t", scale=u, df=dof)
    for name, (value, half_width) in RECTANGULAR.items():
        model.var(name).measure(value).typeb(dist="uniform", a=half_width)
    model.var("th").measure(-0.1).typeb(std=0.2)
    model.var("cy").measure(0).typeb(dist="arcsine", a=0.5)
    result = model.monte_carlo(samples=TRIALS)
    result.expand("l", conf=0.99)
    return result.uncertainty["l"]


def gauge_in_metrolopy():
    from metrolopy import ArcSinDist, UniformDist, gummy

    ls, d0, d1, d2 = (gummy(value, u, dof=dof) for value, u, dof in STUDENT.values())
    a, da, dt = (gummy(UniformDist(center=value, half_width=width)) for value, width in RECTANGULAR.values())
    theta = gummy(-0.1, 0.2)
    cycle = gummy(ArcSinDist(center=0, half_width=0.5))
    length = ls + d0 + d1 + d2 - ls * (da * (theta + cycle) + a * dt)
    length.p = 0.99
    length.cimethod = "symmetric"
    length.sim(TRIALS)
    _ = length.cisim  # the interval is computed when it is asked for
    return length.usim


def monte_carlo():
    contenders = {"harmocal": gauge_here, "suncal": gauge_in_suncal, "MetroloPy": gauge_in_metrolopy}
    note("u of the end gauge: " + ", ".join(f"{name} {float(run()):.2f} nm" for name, run in contenders.items()))
    times = {name: best_time(run, repeats=7) for name, run in contenders.items()}
    fastest_other = min(times["suncal"], times["MetroloPy"])
    ratio = fastest_other / times["harmocal"]
    shown = ", ".join(f"{name} {seconds:.3f} s" for name, seconds in times.items())
    target(f"A million trials of GUM H.1: {shown}: {ratio:.1f} times (2)", ratio >= 2)

    # The other two use one thread.
    with mock.patch("os.cpu_count", return_value=1):
        alone = best_time(gauge_here, repeats=7)
    note(f"The same on one thread: harmocal {alone:.3f} s: {fastest_other / alone:.1f} times")


if __name__ == "__main__":
    run_parts(__doc__, {"linear": linear, "monte-carlo": monte_carlo})
