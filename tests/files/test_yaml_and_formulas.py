import math
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import harmocal
from harmocal import InputError
from harmocal.files.document import load_yaml
from harmocal.files.library import SourceFile, shipped_files
from harmocal.files.scalars import parse_amount, parse_date, parse_number
from harmocal.files.table import Table
from harmocal.formulas import Formula
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import VOLT


def load(text):
    return load_yaml(SourceFile("f.yaml", text.encode())).data


def test_scalars_stay_as_typed():
    assert load("{a: 0123, b: 1.10, c: '4:1', d: OFF, e: NO, f: 1e-6}") == dict(
        zip("abcdef", ["0123", "1.10", "4:1", "OFF", "NO", "1e-6"], strict=True)
    )
    assert load("c: 4:1") == {"c": "4:1"}


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: 1\nb: 2\na: 3", "f.yaml:3: 'a' is given twice, on lines 1 and 3"),
        ("a:\n\tb: 1", "f.yaml:2: .*spaces, not tabs"),
        ("a: {b: =x[0]}", "f.yaml:1: .*in quotes"),
        ("a: !!python/object:os.system x", "tag"),
        ("a: &a [*a]", "no anchor before it"),
        (BOMB, "over 200000 values"),
        ("a: " + "[" * 60 + "]" * 60, "nested over 40"),
        ("", "empty"),
        ("- a", "not one set"),
        ("a: \x07", "control character"),
    ],
    ids=range(10),
)
def test_yaml_refusals(text, words):
    with pytest.raises(InputError, match=words):
        load(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_budget_in_any_encoding(encoding):
    text = (
        shipped_files("budget")["jcgm101-mass"]
        .read_text(encoding="utf-8")
        .replace("0.050", "50 µg")
        .replace("1.234", "1234 ug")
    )
    Path("b.yaml").write_bytes(text.replace("\n", " \r\n").encode(encoding))
    assert harmocal.budget("b.yaml", "linear")["results"]["delta_m"]["u"] == approx(0.053852, abs=1e-6)


def test_a_code_page_is_named_or_its_guess_is_reported():
    text = "format: 1\ntitle: Měření\nmodel: {y: 1}\n"
    Path("b.yaml").write_bytes(text.encode("cp1250"))
    assert "Windows-1252" in harmocal.budget("b.yaml")["warnings"][0]
    Path("b.yaml").write_bytes(("# encoding: cp1250\n" + text).encode("cp1250"))
    assert (harmocal.budget("b.yaml")["title"], harmocal.budget("b.yaml")["warnings"]) == ("Měření", [])


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1e-6", 1e-6),
        ("1.0e6", 1e6),
        ("0,125", 0.125),
        ("1,5", 1.5),
        ("1.234", 1.234),
        ("−2", -2),
        ("1 234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234.567", 1234567),
        ("50 000 623", 50000623),
        (".5", 0.5),
        ("1,2345", 1.2345),
    ],
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["1,234", "nan", "inf", "1e999", "1.2.3", "1,2,3", "0x10", "", "1 2"])
def test_what_is_not_clearly_a_number(text):
    with pytest.raises(InputError):
        parse_number(text)


def test_each_way_to_write_micro():
    assert {parse_amount(f"3 {letter}V")[1].scale for letter in "µμu"} == {1e-6}


@pytest.mark.parametrize("text", ["2026-04-25", "25/04/2026", "04/25/2026", "25.04.2026", "2026/4/25"])
def test_dates(text):
    assert parse_date(text) == date(2026, 4, 25)


finite = st.floats(-1e6, 1e6).map(lambda x: float(f"{x:.5e}"))


@given(
    st.lists(st.tuples(finite, finite), min_size=3, max_size=20),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["{}", " {} ", '"{}"']),
)
def test_any_table_reads_back_as_written(numbers, signs, encoding, newline, cell):
    lines = ["Größe", "", signs[0].join(["a (µV)", "b"])]
    lines += [signs[0].join(cell.format(f"{x:.5e}".replace(".", signs[1])) for x in row) for row in numbers]
    table = Table.open(SourceFile("t.csv", newline.join(lines).encode(encoding)))
    assert table.numbers(4, [0, 1], 2)[0].tolist() == [list(row) for row in numbers]


@settings(max_examples=300)
@given(st.one_of(st.binary(max_size=60), st.text('0123456789.,;\t\n\r "-eEa:[]{}&*#', max_size=60).map(str.encode)))
def test_any_bytes_are_read_or_refused(content):
    from harmocal.recordings import read_recording
    from harmocal.recordings.channel import ChannelRequest

    Path("any.csv").write_bytes(content)
    for read in (
        lambda: load_yaml(SourceFile("f", content)).data,
        lambda: read_recording(Path("any.csv"), ChannelRequest(rate=1)).values,
    ):
        try:
            assert len(read())
        except InputError as refusal:
            assert refusal.place
            assert refusal.remedy


SCOPE = {
    "x": uncertain("x", 2, 0.1),
    "v": quantity(3.0, VOLT),
    "xs": quantity([1.0, 4.0, 2.0]),
    "name": "a",
    "d": {"k": 5},
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2**2", -4),
        ("2**3**2", 512),
        ("7 // 2 + 7 % 2", 4),
        ("v / 500 mV", 6),
        ("v > 2999 mV and not v == 1 V", True),
        ("sum(xs[1:]) + len(xs) + max(xs) + xs[-1]", 15),
        ("1 if name in ['a', 'b'] else 2", 1),
        ("d.k * 10 % + 0", 0.5),
        ("sin(30°)", 0.5),
        ("1 [µV/V] * 1e6", 1),
        ("uncertainty(3 * x)", 0.3),
        ("1 < 2 < 2", False),
        ("100 mV == 0.1 V", True),
        ("sum(xs if xs > 1 else 0)", 6),
        ("mean(range(5))", 2),
        ("false and 1 / 0 > 0", False),
    ],
)
def test_formulas(text, expected):
    assert float(Formula.parse(text).evaluate(SCOPE)) == approx(float(expected))


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.__class__",
        "x.value",
        "d.keys()",
        "open('f')",
        "lambda: 1",
        "[y for y in xs]",
        "f'{x}'",
        "9**9**9**9",
        "'a' * 10",
        "range(10**12)",
        "(" * 500 + "1" + ")" * 500,
        "-" * 3000 + "1",
        "1" + "+1" * 3000,
        "1" * 400,
        "1e999",
        "xs[3]",
        "xs[0.5]",
        "xs + [1, 2]",
        "1 << 9",
        "sqrt(x, x)",
        "1j",
        "2 x",
        "1,5",
        "(y := 1)",
        "3 [m**9**9**9]",
        "_in_unit(1, 2)",
    ],
    ids=lambda text: text[:20],
)
def test_a_formula_reaches_nothing_but_arithmetic_and_always_ends(text):
    with pytest.raises(InputError):
        Formula.parse(text).evaluate(SCOPE)


TOKENS = [
    *SCOPE,
    *"+-*/%()[],.:<",
    "**",
    "//",
    "==",
    "0",
    "1",
    "2.5",
    "1e300",
    " V",
    "°",
    "'a'",
    " if ",
    " else ",
    " and ",
    " not ",
    " in ",
    "sqrt(",
    "max(",
    "len(",
    "range(",
    "atan2(",
    "round(",
    "mean(",
    "none",
    "true",
    "k",
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(TOKENS), min_size=1, max_size=9).map("".join))
def test_any_formula_gives_a_finite_value_or_a_refusal(text):
    try:
        value = Formula.parse(text).evaluate(SCOPE)
    except InputError as refusal:
        assert refusal.remedy
    else:
        assert not isinstance(value, float) or math.isfinite(value)
        assert np.isfinite(getattr(value, "value", 0)).all()
