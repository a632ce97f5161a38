"""The DCC and the CSV files against the results, and the released records against all three checks."""

import csv
import io
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT
from made_up_results import ISSUE, result, run_of, varied

from harmocal import InputError
from harmocal.certificate.agreement.csv_files import check_csv
from harmocal.certificate.agreement.dcc import check_dcc_agrees
from harmocal.certificate.agreement.pages import check_document
from harmocal.certificate.rendering.dcc import quantities, render_dcc
from harmocal.certificate.rendering.documents import compose
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.files.library import Library
from harmocal.records.run import RunRecord
from harmocal.records.tables import budgets_csv, results_csv
from harmocal.results import dsi
from harmocal.results.terms import ResultRole, Verdict


def check_written(results, change=lambda text: text, language="en"):
    wording = TemplateSet(Library(), language).wording
    check_dcc_agrees(change(render_dcc(results, ISSUE, wording).decode()).encode(), results, ISSUE, wording)


def once(old, new):
    def change(text):
        assert old in text
        return text.replace(old, new, 1)

    return change


def without(tag):
    def change(text):
        start = text.index(f"<dcc:{tag}>")
        return text[:start] + text[start:].partition(f"</dcc:{tag}>")[2]

    return change


@pytest.mark.parametrize("language", ["en", "pt"])
def test_a_sound_dcc_agrees(language):
    check_written(varied(), language=language)


@pytest.mark.parametrize("unit", ["µV/V", "kHz", "mΩ", "°C", "mrad", "var", "µW/VA", "1/kWh", "kg/m³", "ppm", "V^2"])
def test_units_are_read_back(unit):
    check_written(run_of(("", "Results", [result("Value", unit, ["1.00"], ["0.10"])])))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (once("CAL-2026-0007", "CAL-2026-0008"), "certificate's number is 'CAL-2026-0008'"),
        (once("SN-4711", "SN-4712"), "serial number is 'SN-4712', in place of 'SN-4711'"),
        (once("PA-30", "PA-3"), "model"),
        (once("Example Customer", "Another"), "customer's name"),
        (once(">-12.1<", ">12.1<"), "for s1.r1, the value is '12.1', in place of '-12.1'"),
        (once(">1.0001<", ">1.00010<"), "the value is '1.00010'"),
        (once(">1.4<", ">0.7<"), "U is '0.7'"),
        (once(">2.13<", ">2.00<"), "k is '2.00'"),
        (once(">0.9545<", ">0.99<"), "coverage probability"),
        (once(r"\micro\volt", r"\milli\volt"), "which is not µV"),
        (once(r"\micro\volt", r"\micro\ampere"), "which is not µV"),
        (once(r"\percent", r"\one"), "which is not %"),
        (once(r"\degree<", r"\radian<"), "which is not °"),
        (once(r"\hertz", r"\one"), "the unit of its axis"),
        (once(">1 3 5<", ">1 5 3<"), "order 3, the value is '0', in place of '10'"),
        (once(">47.5 1250<", ">47 1250<"), "47.5 Hz is missing; s3.r0 has a value too many"),
        (once(">-20<", ">-2<"), "basic_toleranceLimitLower is '-2', in place of -20"),
        (once(">15<", ">20<"), "basic_acceptanceLimitUpper is '20', in place of 15"),
        (once(">fail<", ">pass<"), "the verdict is 'pass', in place of 'fail'"),
        (once("conditionalPass", "pass"), "in place of 'conditionalPass'"),
        (once("validXMLList>false", "validXMLList>true"), "scope"),
        (once("basic_referenceValue", "basic_measuredValue"), "refType"),
        (once("Upper bound", "Ratio"), "order 5, the name is 'Ratio'"),
        (once("At 1 V", "At 10 V"), "the name of step s1"),
        (without("list"), "order 1 is missing"),
        (without("result"), "7 results, in place of 8"),
        (without("measurementResult"), "2 steps, in place of 3"),
        (lambda text: text[:-40], "cannot be read"),
    ],
)
def test_a_dcc_that_differs_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        check_written(varied(), change)


@pytest.mark.parametrize(
    ("table", "key", "wrong", "words"),
    [
        (dsi._PREFIXES, "µ", "milli", "which is not µV"),
        (quantities._VERDICTS, Verdict.FAIL, "pass", "the verdict is 'pass'"),
        (quantities._REF_TYPES, ResultRole.ERROR, "basic_measuredValue", "refType"),
    ],
)
def test_a_fault_in_the_dcc_writer_is_refused(monkeypatch, table, key, wrong, words):
    monkeypatch.setitem(table, key, wrong)
    with pytest.raises(InputError, match=words):
        check_written(varied())


def files_of(results):
    return [write(results.results.values()) for write in (results_csv, budgets_csv)]


def with_rows(content, change):
    text = io.StringIO()
    csv.writer(text).writerows(change(list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))))
    return text.getvalue().encode()


def test_csv_files_may_have_more_columns_and_any_order():
    def rearranged(rows):
        return [["added", *row[::-1]] for row in (rows[0], *rows[:0:-1])]

    check_csv(*(with_rows(each, rearranged) for each in files_of(varied())), varied())


def test_a_name_that_looks_like_a_formula_agrees():
    data = varied().to_json()
    data["results"]["s1.r1"]["budget"][0]["input"] = '=1+1, "quoted"\nand on'
    results = type(varied()).model_validate(data)
    assert b"'=1+1" in files_of(results)[1]
    check_csv(*files_of(results), results)


@pytest.mark.parametrize(
    ("number", "change", "words"),
    [
        (0, lambda text: text.replace(b"-1.21e-05", b"1.21e-05"), "results.csv .* s1.r1 has '1.21e-05' for its value"),
        (0, lambda text: text.replace(b",fail,", b",pass,"), "s2.r1 has 'pass' for its verdict, in place of 'fail'"),
        (0, lambda text: text.replace(b",V,", b",mV,"), "'mV' for its unit"),
        (0, lambda text: text.replace(b",u,U,", b",U,u,"), "for its u"),
        (0, lambda text: text.replace(b",U,", b",Uc,"), "one column 'U'"),
        (0, lambda text: with_rows(text, lambda rows: rows[:-1]), "the row of s3.r0, order 1250 is missing"),
        (0, lambda text: with_rows(text, lambda rows: [*rows, rows[1]]), "a row too many, of s1.r0"),
        (0, lambda text: text[:-12], "one cell for each column"),
        (0, lambda text: b"\xff" + text, "cannot be read"),
        (1, lambda text: b"", "budgets.csv .* cannot be read"),
        (1, lambda text: text.replace(b",0.5,", b",0.05,", 1), "budgets.csv .* s1.r1, Error has '0.05' for its u"),
    ],
)
def test_a_csv_file_that_differs_is_refused(number, change, words):
    files = files_of(varied())
    files[number] = change(files[number])
    with pytest.raises(InputError, match=words):
        check_csv(*files, varied())


def test_the_csv_check_loads_no_heavy_library():
    program = "import sys, harmocal.certificate.agreement.csv_files; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert {"lxml", "pikepdf", "jinja2", "reportlab", "matplotlib", "scipy"}.isdisjoint(loaded)


def test_every_released_record_agrees_with_what_its_own_templates_give():
    shutil.unpack_archive(ROOT / "tests" / "format-1" / "laboratory.tar.xz", "released")
    folders = [path.parent for path in Path("released").rglob("run.json")]
    assert len(folders) > 20
    for folder in folders:
        record = RunRecord(folder)
        results = record.results()
        templates = TemplateSet.of(results.laboratory, record.library())
        check_csv((folder / "results.csv").read_bytes(), (folder / "budgets.csv").read_bytes(), results)
        check_document(compose(results, templates, ISSUE), results, templates.wording, ISSUE)
        if results.laboratory:
            check_dcc_agrees(render_dcc(results, ISSUE, templates.wording), results, ISSUE, templates.wording)
