"""Linear propagation against GTC, and Monte Carlo against suncal and MetroloPy, side by side in one run.

suncal and MetroloPy are GPL, and are needed here alone: pip install suncal metrolopy
"""

import math

import GTC
import metrolopy
import numpy as np
import suncal
from common import best_time, finish, target

import harmocal
from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.quantities.spectrum import spectrum_of
from harmocal.analysis.waveform import SHIPPED
from harmocal.uncertainty.evaluation import evaluate
from harmocal.uncertainty.inputs import multivariate
from harmocal.uncertainty.propagation import correlation
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import HERTZ, VOLT

M, APERTURE, NOISE = 269, 20e-6, 1e-8
PEAKS = SHIPPED["triac"].coefficients(M) * 6
COEFFICIENTS = np.concatenate([PEAKS.real, -PEAKS.imag[1:]])


def budgets_here():
    correction = Meter("meter").correction(quantity(60.0 * np.arange(1, M + 1), HERTZ), 10.0, APERTURE, 1.5)
    coefficients = multivariate("noise", COEFFICIENTS, NOISE * np.eye(2 * M + 1), VOLT)
    spectrum = spectrum_of(coefficients, correction, quantity(60.0, HERTZ))
    results = [spectrum.amplitude, spectrum.ratio, spectrum.phase]
    return np.concatenate([evaluate(each, method="linear").u for each in results]), correlation(results)


def budgets_in_gtc():
    def limits(value, half_width):
        return GTC.ureal(value, half_width / math.sqrt(3))

    fitted = [GTC.ureal(float(each), NOISE) for each in COEFFICIENTS]
    width = APERTURE * limits(1, 1e-4) + limits(0, 50e-9)
    corner, loss = GTC.ureal(120e3, 36e3), GTC.ureal(0.0004, 0.54 * 0.0004)
    gain = limits(1, 10e-6) * limits(1, 30e-6) * limits(1, 0.5e-6 + 0.5e-6 / 1.5)
    amplitudes, angles = [], []
    for j in range(1, M + 1):
        x = math.pi * 60 * j
        response = x * width / GTC.sin(x * width) * GTC.sqrt(1 + (60 * j / corner) ** 2) * (1 + 2.7e-6 * x * loss)
        amplitudes.append(gain * response * GTC.sqrt((fitted[j] ** 2 + fitted[M + j] ** 2) / 2))
        angles.append(GTC.atan2(fitted[j], fitted[M + j]) - x * width + GTC.atan(60 * j / corner))
    results = [*amplitudes, *(a / amplitudes[0] for a in amplitudes)]
    results += [each - j * angles[0] for j, each in enumerate(angles, 1)]
    for each in results:
        GTC.reporting.budget(each, trim=0)
    matrix = np.eye(len(results))
    for row, one in enumerate(results):
        for column, other in enumerate(results[:row]):
            matrix[row, column] = matrix[column, row] = GTC.get_correlation(one, other)
    return np.array([each.u for each in results]), matrix


TRIALS = 1_000_000
NORMAL = {"ls": (50000623, 25, 18), "d0": (215, 5.8, 24), "d1": (0, 3.9, 5), "d2": (0, 6.7, 8)}
RECTANGULAR = {"a": (11.5e-6, 2e-6), "da": (0, 1e-6), "dt": (0, 0.05)}


def gauge_here():
    return harmocal.budget("gum-h1", "monte-carlo", trials=TRIALS)["results"]["l"]["u"]


def gauge_in_suncal():
    model = suncal.Model("l = ls + d0 + d1 + d2 - ls*(da*(th + cy) + a*dt)")
    for name, (value, u, dof) in NORMAL.items():
        model.var(name).measure(value).typeb(dist="t", scale=u, df=dof)
    for name, (value, half_width) in RECTANGULAR.items():
        model.var(name).measure(value).typeb(dist="uniform", a=half_width)
    model.var("th").measure(-0.1).typeb(std=0.2)
    model.var("cy").measure(0).typeb(dist="arcsine", a=0.5)
    result = model.monte_carlo(samples=TRIALS)
    result.expand("l", conf=0.99)
    return result.uncertainty["l"]


def gauge_in_metrolopy():
    ls, d0, d1, d2 = (metrolopy.gummy(value, u, dof=dof) for value, u, dof in NORMAL.values())
    a, da, dt = (metrolopy.gummy(metrolopy.UniformDist(center=c, half_width=w)) for c, w in RECTANGULAR.values())
    theta, cycle = metrolopy.gummy(-0.1, 0.2), metrolopy.gummy(metrolopy.ArcSinDist(center=0, half_width=0.5))
    length = ls + d0 + d1 + d2 - ls * (da * (theta + cycle) + a * dt)
    length.p, length.cimethod = 0.99, "symmetric"
    length.sim(TRIALS)
    _ = length.cisim
    return length.usim


if __name__ == "__main__":
    (ours, our_matrix), (theirs, their_matrix) = budgets_here(), budgets_in_gtc()
    uncertain = theirs > 1e-15
    difference = np.abs(ours[uncertain] / theirs[uncertain] - 1).max()
    pairs = np.ix_(uncertain, uncertain)
    worst = max(difference, np.abs(our_matrix[pairs] - their_matrix[pairs]).max())
    target(f"807 uncertainties and their correlations differ from GTC's by {worst:.1e} (1e-10)", worst < 1e-10)
    here, there = best_time(budgets_here), best_time(budgets_in_gtc, 2)
    target(
        f"807 budgets and correlations: {here:.3f} s, GTC {there:.2f} s: {there / here:.0f} times (20)",
        there > 20 * here,
    )

    contenders = {"harmocal": gauge_here, "suncal": gauge_in_suncal, "MetroloPy": gauge_in_metrolopy}
    print("        u of the end gauge:", ", ".join(f"{name} {float(run()):.2f} nm" for name, run in contenders.items()))
    times = {name: best_time(run, 7) for name, run in contenders.items()}
    ratio = min(times["suncal"], times["MetroloPy"]) / times["harmocal"]
    shown = ", ".join(f"{name} {seconds:.3f} s" for name, seconds in times.items())
    target(f"A million trials of GUM H.1: {shown}: {ratio:.1f} times (2)", ratio >= 2)
    finish()
