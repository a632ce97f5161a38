"""GTC is the independent oracle of linear propagation."""

import math

import GTC
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.quantities.spectrum import spectrum_of
from harmocal.formulas import Formula
from harmocal.instruments.profiles import default_profile
from harmocal.uncertainty.evaluation import evaluate
from harmocal.uncertainty.graph import Input
from harmocal.uncertainty.inputs import correlate, from_input, multivariate
from harmocal.uncertainty.propagation import correlation
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import HERTZ, VOLT

# Each form keeps its arguments inside the function's domain.
FORMS = [
    "({} + {})", "({} - {})", "({} * {})", "({} / (2 + {}**2))", "(2 + sin({}))**cos({})", "atan2({}, 3 + cos({}))",
    "sqrt(1 + {}**2) * {}", "log(2 + tanh({})) + {}", "exp(sin({})) - {}", "tan(sin({})) + atan({})",
    "asin(sin({}) / 2) * acos(cos({}) / 2)", "sinh(cos({})) / cosh(sin({}))", "log10(3 + cos({})) * -{}",
]  # fmt: skip
FUNCTIONS = {name: getattr(GTC, name) for name in dir(GTC)}
models = st.recursive(
    st.sampled_from("abcd"),
    lambda inner: st.builds(lambda form, a, b: f"({form.format(a, b)})", st.sampled_from(FORMS), inner, inner),
    max_leaves=10,
)
inputs = st.tuples(st.floats(0.2, 3), st.floats(1e-4, 0.1), st.sampled_from([2, 5, 30, math.inf]))


def both(model, ours, theirs):
    return Formula.parse(model).evaluate(ours), eval(model, FUNCTIONS, theirs)


@settings(max_examples=300)
@given(models, st.lists(inputs, min_size=4, max_size=4))
def test_random_models(model, stated):
    ours = {n: from_input(Input(n, x, u, dof=dof)) for n, (x, u, dof) in zip("abcd", stated, strict=True)}
    mine, oracle = both(model, ours, {n: GTC.ureal(*each) for n, each in zip("abcd", stated, strict=True)})
    found = evaluate(mine, method="linear")
    assert (found.value[0], found.u[0]) == approx((oracle.x, oracle.u), rel=1e-10, abs=1e-13)
    if oracle.u > 1e-9:
        assert 1 / found.dof[0] == approx(1 / oracle.df, rel=1e-6, abs=1e-12)


@settings(max_examples=150)
@given(models, models, st.integers(0, 10**6))
def test_random_correlated_models(first, second, seed):
    random = np.random.default_rng(seed)
    values, spreads, matrix = (
        random.uniform(0.2, 3, 4),
        random.uniform(1e-3, 0.1, 4),
        np.corrcoef(random.normal(size=(4, 9))),
    )
    sources = correlate([Input(*each, dof=8) for each in zip("abcd", values, spreads, strict=True)], matrix)
    ensemble = GTC.multiple_ureal(values.tolist(), spreads.tolist(), 8)
    for row in range(4):
        for column in range(row):
            GTC.set_correlation(float(matrix[row, column]), ensemble[row], ensemble[column])
    scopes = {each.name: from_input(each) for each in sources}, dict(zip("abcd", ensemble, strict=True))
    (one, one_oracle), (other, other_oracle) = both(first, *scopes), both(second, *scopes)
    assert evaluate(one).u[0] == approx(one_oracle.u, rel=1e-10, abs=1e-13)
    if min(one_oracle.u, other_oracle.u) > 1e-9:
        assert evaluate(one).dof[0] == approx(one_oracle.df)
        assert correlation([one, other])[0, 1] == approx(GTC.get_correlation(one_oracle, other_oracle), abs=1e-9)


def harmonic_model_in_gtc(coefficients, m, frequency, aperture, level):
    """The corrections of the 10 V range, written out again from their published form."""

    def limits(value, half_width):
        return GTC.ureal(value, half_width / math.sqrt(3))

    width = aperture * limits(1, 1e-4) + limits(0, 50e-9)
    corner, loss = GTC.ureal(120e3, 36e3), GTC.ureal(0.0004, 0.54 * 0.0004)
    gain = limits(1, 10e-6) * limits(1, min(2e-9 / aperture, 30e-6)) * limits(1, 0.5e-6 + 0.5e-6 / level)
    amplitudes, angles = [], []
    for j in range(1, m + 1):
        x, cosine, sine = j * frequency, coefficients[j], coefficients[m + j]
        response = math.pi * x * width / GTC.sin(math.pi * x * width) * GTC.sqrt(1 + (x / corner) ** 2)
        amplitudes.append(
            gain * response * (1 + 2 * math.pi * x * 1.35e-6 * loss) * GTC.sqrt((cosine**2 + sine**2) / 2)
        )
        angles.append(GTC.atan2(cosine, sine) - math.pi * x * width + GTC.atan(x / corner))
    ratios = [each / amplitudes[0] for each in amplitudes]
    return amplitudes, ratios, [each - j * angles[0] for j, each in enumerate(angles, 1)]


def test_the_harmonic_model():
    m, random = 25, np.random.default_rng(3)
    values = random.normal(size=2 * m + 1) / np.concatenate([[1], *[np.arange(1, m + 1)] * 2])
    factor = 1e-5 * (np.eye(2 * m + 1) + 0.1 * random.normal(size=(2 * m + 1, 2 * m + 1)))
    correction = Meter("meter", default_profile()).correction(
        quantity(60.0 * np.arange(1, m + 1), HERTZ), 10.0, 53.4e-6, 1.5
    )
    ours = spectrum_of(multivariate("noise", values, factor, VOLT, dof=500), correction, quantity(60.0, HERTZ))

    noise = GTC.multiple_ureal([0.0] * len(values), [1.0] * len(values), 500)
    coefficients = [
        float(x) + sum(float(f) * z for f, z in zip(row, noise, strict=True))
        for x, row in zip(values, factor, strict=True)
    ]
    amplitudes, ratios, phases = harmonic_model_in_gtc(coefficients, m, 60.0, 53.4e-6, 1.5)
    rms, thd = GTC.sqrt(sum(each**2 for each in amplitudes)), GTC.sqrt(sum(each**2 for each in ratios[1:]))
    noise_power = 2 * np.sum((ours.noise[1:] / amplitudes[0].x) ** 2)
    thd += GTC.ureal(0, thd.x - math.sqrt(thd.x**2 - noise_power))
    pairs = [(ours.amplitude, amplitudes), (ours.ratio[1:], ratios[1:]), (ours.phase[1:], phases[1:])]
    for mine, oracle in [*pairs, (ours.rms, [rms]), (ours.thd, [thd])]:
        found = evaluate(mine, method="linear")
        assert np.exp(1j * found.value) == approx(np.exp([1j * each.x for each in oracle]), abs=1e-10)
        assert found.u == approx([each.u for each in oracle], rel=1e-10, abs=0)
    assert evaluate(ours.ratio).dof[1:] == approx([each.df for each in ratios[1:]], rel=1e-8)
    chosen = [amplitudes[0], amplitudes[7], ratios[20], phases[3]]
    expected = [[GTC.get_correlation(a, b) for a in chosen] for b in chosen]
    assert correlation([ours.amplitude[0], ours.amplitude[7], ours.ratio[20], ours.phase[3]]) == approx(
        np.array(expected), abs=1e-10
    )
