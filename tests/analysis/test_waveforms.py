import numpy as np
import pytest
from helpers import cli_json, figures, published, write
from pytest import approx

import harmocal
from harmocal import InputError

# The thesis rounds these three to the wrong side: 0.0344378 to 0.03443, 0.0037047 to 0.00371, 0.2725952 to 0.27259.
MISROUNDED = {("stepped-sine-8", "3"), ("half-wave-64", "25"), ("trapezoid-80", "63")}


@pytest.mark.parametrize("table", ["stepped-sine-8", "parabolic-13", "half-wave-64", "trapezoid-80"])
def test_computed_coefficients_equal_the_published_ones_to_their_last_digit(table):
    name, _, harmonics = table.rpartition("-")
    results = cli_json("waveform", name, "--harmonics", harmonics)["results"]
    for row, ratio, phase in zip(published(table), results["ratio"]["value"], results["phase"]["value"], strict=True):
        digit = 10.0 ** -len(row["computed"].partition(".")[2])
        assert 100 * ratio == approx(
            float(row["computed"]), abs=digit * (0.8 if (table, row["order"]) in MISROUNDED else 0.5)
        )
        if row["computed_phase"]:  # in the cosine basis, with the fundamental at −90°
            assert (phase - 90 - float(row["computed_phase"]) + 180) % 360 - 180 == approx(0, abs=0.501e-4)


def test_an_absent_harmonic_has_no_phase():
    results = harmocal.waveform("sine", 3)["results"]
    assert (results["ratio"]["value"], results["phase"]["value"]) == ([1, 0, 0], [0, None, None])


@pytest.mark.parametrize(
    ("corners", "ratios", "phases"),
    [
        ("[[0, -1], [0, 1], [0.5, 1], [0.5, -1]]", [1, 0, 1 / 3, 0, 1 / 5], [0, None, 0, None, 0]),
        ("[[0.25, 1], [0.75, -1]]", [1, 0, 1 / 9, 0, 1 / 25], [0, None, 180, None, 0]),
        ("[[0, 1], [1, -1]]", [1, 1 / 2, 1 / 3, 1 / 4, 1 / 5], [0] * 5),
    ],
)
def test_corners_give_the_textbook_series(corners, ratios, phases):
    results = harmocal.waveform(write("w.yaml", f"format: 1\ncorners: {corners}"), 5)["results"]
    assert results["ratio"]["value"] == approx(ratios, abs=1e-12)
    assert results["phase"]["value"] == approx(phases, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "w.yaml",
            "format: 1\nharmonics: [{order: 2, ratio: 10 %, phase: 30}, {order: 50, ratio: 0.01, phase: -1 rad}]",
        ),
        ("w.csv", "Order;Ratio (%);Phase\n2;10;30\n50;1,0;-57,29577951308232\n"),
    ],
)
def test_a_list_of_harmonics_comes_back_exactly(name, text):
    results = harmocal.waveform(write(name, text), 50)["results"]
    assert figures(results["ratio"])[[1, 2, 49]] == approx([0.1, 0, 0.01], abs=1e-12)
    assert figures(results["phase"])[[1, 49]] == approx([30, -np.degrees(1)], abs=1e-8)


def test_a_formula_and_a_table_of_the_same_values_agree():
    write("f.yaml", "format: 1\nformula: sin(2 * 3.1415 * i / 2047) - 0.1 if i <= 1022 else -0.1")
    write(
        "t.csv",
        "value\n" + "\n".join(repr(np.sin(2 * 3.1415 * i / 2047).item() * (i <= 1022) - 0.1) for i in range(2048)),
    )
    expected = [float(row["computed"]) / 100 for row in published("half-wave-64")[:8]]
    for name in ("f.yaml", "t.csv"):
        assert harmocal.waveform(name, 8)["results"]["ratio"]["value"] == approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("formula: 2 * sin(x)", "w.yaml:2: The waveform reaches 2"),
        ("formula: sin(y)", "w.yaml:2: The name 'y' is unknown"),
        ("formula: sin(2 * x)", "no fundamental"),
        ("table: [1, 1]", "flat"),
        ("table: [1, -1]\nformula: t", "exactly one"),
        ("harmonics: [{order: 2, ratio: 1}, {order: 2, ratio: 1}]", "listed twice"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        harmocal.waveform(write("w.yaml", f"format: 1\n{text}"), 5)
