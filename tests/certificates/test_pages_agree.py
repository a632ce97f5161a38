"""A fault that is planted in a template, in the tables or in the renderer must be refused before signing."""

import dataclasses
import re
from pathlib import Path

import pytest
from helpers import pages, write
from made_up_results import ISSUE, result, run_of, varied
from reportlab.pdfgen.canvas import Canvas

from harmocal import InputError
from harmocal.certificate.agreement.pages import check_document, check_pages
from harmocal.certificate.rendering import pdf_blocks, pdf_tables, tables
from harmocal.certificate.rendering.documents import compose
from harmocal.certificate.rendering.pdf import render_pdf
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.files.library import Library, shipped

CERTIFICATE = "certificate.xml.j2"
PARTS = "parts.xml.j2"
CELL = "{{ cell['text'] }}"
SINGLES = "{% if section.singles %}{{ table(section.singles) }}{% endif %}"
LISTS = "{% for each in section.lists %}{{ table(each) }}{% endfor %}"
ROWS = "{% for row in given.rows %}"


def templates(*changes, language="en"):
    """The shipped ones, with each file's old text replaced by the new."""
    for name, old, new in changes:
        path = Path("own", name)
        text = (path if path.exists() else shipped("templates") / name).read_text(encoding="utf-8")
        assert old in text
        write(path, text.replace(old, new))
    return TemplateSet(Library(), language, Path("own"))


def check_template(chosen, results=None, issue=ISSUE):
    results = results or varied()
    check_document(compose(results, chosen, issue), results, chosen.wording, issue)


def check_pdf(chosen, results=None):
    """Gives the pages' text, as another library reads it."""
    results = results or varied()
    document = compose(results, chosen, ISSUE)
    pdf = render_pdf(document, chosen)
    check_pages(pdf, document, results, chosen.wording, ISSUE)
    Path("checked.pdf").write_bytes(pdf)
    return pages("checked.pdf")


def with_job(results, **changes):
    return results.model_copy(update={"job": results.job.model_copy(update=changes)})


def long_list():
    values = [f"{order}.25" for order in range(1, 131)]
    return run_of(("", "Results", [result("Ratio", "%", values, ["0.11"] * 130, axis=("orders", list(range(1, 131))))]))


@pytest.mark.parametrize(
    ("language", "row"), [("en", "Error -12.2 1.4 µV 2.13 20 ±20 4.3 87.3 fail"), ("pt", "-12,2 1,4 µV 2,13 20 ±20")]
)
def test_the_shipped_templates_agree(language, row):
    assert row in " ".join(check_pdf(templates(language=language)))


def in_cells(old, new):
    return PARTS, CELL, f"{{{{ cell['text'] | replace('{old}', '{new}') }}}}"


def in_headings(old, new):
    return PARTS, "{{ heading }}", f"{{{{ heading | replace('{old}', '{new}') }}}}"


def cells_in_order(order):
    """The headings stay where they are."""
    row = f"(([{', '.join(f'row[{n}]' for n in order)}] + row[{len(order)}:]) if row | length >= {len(order)} else row)"
    return PARTS, "{% for cell in row %}", f"{{% for cell in {row} %}}"


FAULTS = {
    "another serial": ((CERTIFICATE, "job.item.serial", '"SN-4712"'), "serial number, 'SN-4711', .* has 'SN-4712'"),
    "a longer serial": ((CERTIFICATE, "job.item.serial", 'job.item.serial ~ "0"'), "serial number"),
    "the model as the serial": (
        (CERTIFICATE, '"serial", job.item.serial', '"model", job.item.serial) }}{{ field("serial", job.item.model'),
        "serial number",
    ),
    "no model": ((CERTIFICATE, "job.item.model", '""'), "model, 'PA-30'"),
    "no maker": ((CERTIFICATE, "job.item.manufacturer", '""'), "manufacturer"),
    "no description": ((CERTIFICATE, "job.item.description", '""'), "description"),
    "another customer": ((CERTIFICATE, "job.customer.name", "laboratory.name"), "customer's name"),
    "another number": ((CERTIFICATE, "<b>{{ identifier }}</b>", "CAL-2026-0008"), "certificate's number"),
    "overall pass": ((CERTIFICATE, '"overall_" ~ verdict', '"overall_pass"'), "given as 'pass', in place of 'fail'"),
    "no overall verdict": ((CERTIFICATE, "{% if verdict %}", "{% if false %}"), "'fail', is not stated"),
    "a second verdict": ((CERTIFICATE, "<pagebreak/>", "<p>Outcome: PASS</p>"), "given as 'pass'"),
    "a wrong count": ((CERTIFICATE, "{{ count }}", "{{ count + 1 }}"), "counts 3 results as 'fail', in place of 2"),
    "one word for two verdicts": (("en.yaml", "  fail: fail", "  fail: pass"), "same word"),
    "a lost minus": (in_cells("-12", "12"), "for s1.r1, the value is '12.1', in place of '-12.1'"),
    "an added minus": (in_cells("7.02", "−7.02"), "s3.r0, 1250 Hz, the value is '-7.02'"),
    "a digit more": (in_cells("10.012", "10.0120"), "order 3, the value is '10.0120'"),
    "a digit more in U": (in_cells("0.18", "0.188"), "the U is '0.188'"),
    "a comma": (in_cells("1.0002", "1,0002"), "the value is '1,0002'"),
    "milli for micro": (in_cells("µ", "m"), "the unit is 'mV', in place of 'µV'"),
    "a heading's lost prefix": (in_headings("mV", "V"), "has the unit 'V', in place of 'mV'"),
    "U's own prefix": (in_headings("U\\nmV", "U\\nµV"), "heading of the U has the unit 'µV'"),
    "no unit": (in_headings("%", ""), "the unit, '%', is not given"),
    "pass for fail": (in_cells("fail", "pass"), "for s2.r1, the verdict is 'pass', in place of 'fail'"),
    "an unconditional pass": (in_cells("conditional ", ""), "in place of 'conditional pass'"),
    "a bound as a value": (in_cells("< ", ""), "in place of '< 0.0041'"),
    "zero for undetermined": (
        (PARTS, CELL, "{{ '0' if cell.text == '–' and row[0].text == '5' else cell.text }}"),
        "order 5, the value is '0', in place of nothing",
    ),
    "another tolerance": (in_cells("±0.6", "±6"), "the tolerance is '±6'"),
    "a lower limit for an upper": (in_cells("≤", "≥"), "the tolerance is '≥ 0.7'"),
    "a lost caption": ((PARTS, "{% if given.caption %}", "{% if false %}"), "the tolerance, '±1.5', is not given"),
    "a lost scope mark": (in_cells("*", ""), r"the mark \* .* is missing"),
    "a lost CMC mark": (in_cells("†", ""), "the mark † .* is missing"),
    "an added mark": (in_cells("7.01", "7.01*"), "should not be"),
    "no single values": ((CERTIFICATE, SINGLES, ""), r"s1.r0 \('Setting' under 'At 1 V'\) is missing"),
    "a lost table": ((CERTIFICATE, "in section.lists", "in section.lists[:1]"), "is missing"),
    "a lost section": ((CERTIFICATE, "section in sections %}", "section in sections[:2] %}"), "47.5 Hz .* is missing"),
    "a lost row": ((PARTS, "in given.rows", "in given.rows[:2]"), "is missing"),
    "value and U swapped": (cells_in_order([0, 2, 1]), "the value is"),
    "U and k swapped": (cells_in_order([0, 1, 2, 4, 3]), "the U is '2.13'|the unit is"),
    "two labels swapped": (
        (PARTS, CELL, "{{ {'Error': 'Gain', 'Gain': 'Error'}.get(cell.text, cell.text) }}"),
        "for s1.r1, .*the value is '1.0001'",
    ),
    "two rows swapped": (
        (PARTS, CELL, "{{ {'3': '5', '5': '3'}.get(cell.text, cell.text) }}"),
        "order 3, the value is '0', in place of '10'",
    ),
    "orders called points": (in_headings("Order", "Point"), "is missing"),
    "test points swapped": (
        (CERTIFICATE, "<h2>{{ section.group }}", "<h2>{{ sections[1 - loop.index0].group }}"),
        "for s1.r0, the value is '2.5', in place of '1.5'",
    ),
    "test points not named": ((CERTIFICATE, "<h2>{{ section.group }}</h2>", ""), "under 'At 1 V'"),
    "a wrong summary as well": (
        (
            CERTIFICATE,
            "<pagebreak/>",
            "<h2>At 10 V</h2><table><row><cell/><cell>Verdict</cell></row>"
            "<row><cell>Error</cell><cell>pass</cell></row></table>",
        ),
        "for s2.r1, the verdict is 'pass'",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_a_template_is_refused(name):
    change, words = FAULTS[name]
    with pytest.raises(InputError, match=words) as refusal:
        check_template(templates(change))
    assert "--templates" in refusal.value.remedy


def table_of(kept, heading="heading"):
    """The macro, with those columns of every table that `kept` lists by number."""
    text = (shipped("templates") / PARTS).read_text(encoding="utf-8")
    new = f"""
        {{% macro table(given) %}}{{% if given.caption %}}<caption>{{{{ given.caption }}}}</caption>{{% endif %}}
        {{% set numbers = range(given.head | length) | list %}}
        <table><row>{{% for n in {kept} %}}
        {{% set heading = given.head[n] %}}<cell>{{{{ {heading} }}}}</cell>{{% endfor %}}</row>
        {{% for row in given.rows %}}
        <row>{{% for n in {kept} %}}<cell>{{{{ row[n].text }}}}</cell>{{% endfor %}}</row>{{% endfor %}}
        </table>
    """
    return PARTS, text[: text.index("{% endmacro %}")], new


IN_FIELDS = (
    CERTIFICATE,
    SINGLES,
    """{% if section.singles %}<fields>{% for row in section.singles.rows %}
    <field label="{{ row[0].text }}">{{ row[1].text }} {{ row[3].text }} ± {{ row[2].text }} {{ row[3].text }}
    {% if row[6].text != "–" %}(limit {{ row[6].text }}): {{ row[9].text }}{% endif %}</field>
    {% endfor %}</fields>{% endif %}""",
)
IN_PARAGRAPHS = (
    CERTIFICATE,
    LISTS,
    """{% for each in section.lists %}<p>{{ each.caption }}</p>{% for row in each.rows %}
    <p>{% for cell in row %}{{ each.head[loop.index0] | replace("\\n", " ") }}: {{ cell.text }}; {% endfor %}</p>
    {% endfor %}{% endfor %}""",
)
OWN_HEADINGS = table_of(
    "numbers",
    "{'Value': 'Result', 'U': 'Expanded', 'Verdict': 'Decision', 'Tolerance': 'Limit', 'Order': 'h'}"
    ".get(heading, heading)",
)
RESTYLED = {
    "no budgets": [(CERTIFICATE, "{% if budgeted %}", "{% if false %}")],
    "no k, ν, TUR or Pc": [table_of("numbers if given.head[n] not in ('k', 'ν', 'TUR', 'Pc\\n%')")],
    "columns from right to left": [table_of("numbers | reverse")],
    "the verdict first": [table_of("(numbers[-1:] + numbers[:-1] if given.head[0] == 'Quantity' else numbers)")],
    "rows from the last": [(PARTS, "in given.rows", "in given.rows | reverse")],
    "sections from the last": [(CERTIFICATE, '<h1>{{ say("results") }}</h1>', "{% set sections = sections[::-1] %}")],
    "lists before single values": [(CERTIFICATE, SINGLES, ""), (CERTIFICATE, LISTS, LISTS + SINGLES)],
    "units in brackets": [table_of("numbers", "heading | replace('\\n', ' (') ~ (')' if '\\n' in heading else '')")],
    "its own headings": [OWN_HEADINGS],
    "a true minus": [in_cells("-", "−")],
    "verdicts in capitals": [(PARTS, CELL, "{{ cell.text | upper if cell.tone else cell.text }}")],
    "the test point in a paragraph": [
        (CERTIFICATE, "<h2>{{ section.group }}</h2>", "<p>Point: {{ section.group }}</p>")
    ],
    "the verdict as a word": [(CERTIFICATE, 'say("overall_" ~ verdict | replace(" ", "_"))', "verdict | upper")],
    "the item in a sentence": [
        (
            CERTIFICATE,
            '{{ field("serial", job.item.serial, true) }}',
            "</fields><p>No. {{ job.item.serial }}.</p><fields>",
        )
    ],
    "values in fields": [IN_FIELDS],
    "lists in paragraphs": [IN_PARAGRAPHS],
}


@pytest.mark.parametrize("name", RESTYLED)
def test_a_template_may_be_restyled_and_is_still_checked(name):
    chosen = templates(*RESTYLED[name])
    check_pdf(chosen)
    # The same pages, against results that differ in one thing.
    document = compose(varied(), chosen, ISSUE)
    for key, change in [
        ("s2.r1", {"reported": {"value": "12.2"}}),
        ("s2.r1", {"reported": {"U": "1.5"}}),
        ("s2.r1", {"reported": {"unit": "mV"}}),
        ("s2.r1", {"reported": {"tolerance": "±2"}}),
        ("s2.r1", {"verdict": "conditional fail"}),
        ("s1.r6", {"reported": {"value": ["-0.11", "0.31", "0.21"]}}),
        ("s1.r6", {"reported": {"U": ["0.17", "0.19", "0.18"]}}),
        ("s1.r6", {"reported": {"unit": "V"}}),
        ("s1.r7", {"reported": {"tolerance": ["±2.5"] * 3}}),
    ]:
        data = varied().to_json()
        stored = data["results"][key]
        stored |= change | {"reported": stored["reported"] | change.get("reported", {})}
        with pytest.raises(InputError, match=f"for {key}"):
            check_document(document, type(varied()).model_validate(data), chosen.wording, ISSUE)


@pytest.mark.parametrize("titles", [("As found", "As left"), ("Results", "Results")])
def test_steps_with_the_same_labels_are_told_apart_by_title_or_else_by_order(titles):
    found, left = (result("Error", "mV", [value], ["0.20"]) for value in ("3.10", "0.10"))
    results = run_of(("", titles[0], [found]), ("", titles[1], [left]))
    check_template(templates(), results)
    swapped = (CERTIFICATE, "table(section.singles)", "table(sections[1 - loop.index0].singles)")
    with pytest.raises(InputError, match="for s1.r0, the value is '0.10', in place of '3.10'"):
        check_template(templates(swapped), results)


@pytest.mark.parametrize("label", ["U", "k", "V", "Value", "Order", "Input", "Verdict", "pass", "1", "a < b & c"])
def test_a_label_may_be_any_text(label):
    points = ("test_points", [1, 2])
    limits = {"tolerances": ["±3", "±4"], "verdicts": ["pass", "pass"]}
    own = [
        result("First", "V", ["5.00"], ["0.30"], tolerances=["±6"], verdicts=["pass"]),
        result(label, "V", ["4.00"], ["0.10"]),
        result(label, "V", ["1.00", "2.00"], ["0.10", "0.20"], axis=points),
        result("Second", "V", ["1.10", "2.10"], ["0.11", "0.21"], axis=points, **limits),
    ]
    check_template(templates(), run_of(("1", "Results", own), ("2", "Results", own[::-1]), verdict="pass"))


def test_a_step_may_have_the_title_of_another_test_point():
    outer, inner = (result("Error", "mV", [value], ["0.20"]) for value in ("3.10", "0.10"))
    check_template(templates(), run_of(("As found", "Results", [outer]), ("As found, 10 V", "As found", [inner])))


def test_naming_an_undetermined_result_does_not_state_it():
    results = run_of(("", "Phase", [result("Phase", "°", [None], [None])]))
    check_template(templates(), results)
    with pytest.raises(InputError, match="undetermined"):
        check_template(templates((CERTIFICATE, SINGLES, "")), results)


def test_people_may_quote_another_verdict():
    sentence = "Every result that has a tolerance passes."
    amendment = ISSUE.model_copy(
        update={"replaces": "CAL-2026-0001", "reason": f"It said: {sentence} It had pass: 99."}
    )
    check_template(templates(), with_job(varied(), opinion="pass"), amendment)


def test_a_simulated_certificate_must_be_marked():
    document = compose(varied(), templates(), ISSUE)
    with pytest.raises(InputError, match="lacks the mark SIMULATED"):
        check_document(document, varied().model_copy(update={"simulated": True}), templates().wording, ISSUE)


def spoil(monkeypatch, owner, name, change):
    """What the function gives passes through `change`."""
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments, **options: change(sound(*arguments, **options)))


@pytest.mark.parametrize(
    ("owner", "name", "change", "words"),
    [
        (tables.TableBuilder, "number", lambda cell: tables.TableCell(cell.text.lstrip("-")), "the value is '12.1'"),
        (tables.TableBuilder, "lists", lambda found: found[1:], "is missing"),
        (tables.TableBuilder, "_axis_column", lambda c: dataclasses.replace(c, cells=c.cells[::-1]), "order 1, the"),
        (tables, "unit_symbol", lambda unit: unit.replace("µ", "m"), "the unit is 'mV'"),
        (tables, "verdict_phrase", lambda _: "pass", "the verdict is 'pass'"),
        (tables, "coverage_factor_text", lambda text: text and "2.00", "the k is '2.00'"),
        (tables, "_marks", lambda _: "", "the mark"),
    ],
)
def test_a_fault_in_the_tables_is_refused(monkeypatch, owner, name, change, words):
    spoil(monkeypatch, owner, name, change)
    with pytest.raises(InputError, match=words):
        check_template(templates())


def rows_changed(change):
    def plant(monkeypatch):
        def build(block, *arguments):
            rows = (block.rows[0], *change(block.rows[1:]))
            return pdf_tables.build_table(dataclasses.replace(block, rows=rows), *arguments)

        monkeypatch.setattr(pdf_blocks, "build_table", build)

    return plant


def numbers_drawn(change):
    def plant(monkeypatch):
        sound = Canvas.drawString
        monkeypatch.setattr(Canvas, "drawString", lambda canvas, *arguments: sound(canvas, *change(*arguments)))

    return plant


def paragraphs_changed(old, new):
    def plant(monkeypatch):
        monkeypatch.setattr("harmocal.certificate.rendering.pdf_style.escape", lambda text: text.replace(old, new))

    return plant


MISPRINTS = {
    "a lost minus": (numbers_drawn(lambda x, y, text: (x, y, text.lstrip("-"))), "has '12.1' where '-12.1' belongs"),
    "a digit more": (numbers_drawn(lambda x, y, text: (x, y, text.replace("7.02", "7.020"))), "has '7.020'"),
    "a digit less": (numbers_drawn(lambda x, y, text: (x, y, text.replace("7.02", "7.0"))), "where '7.02' belongs"),
    "in the next row": (numbers_drawn(lambda x, y, text: (x, y - 12 * (text == "7.01"), text)), "not in its row"),
    "in the next column": (
        numbers_drawn(lambda x, y, text: (x + 150 * (text == "7.01"), y, text)),
        "not in its column",
    ),
    "off the page": (numbers_drawn(lambda x, y, text: (x + 900 * (text == "2.13"), y, text)), "beyond the edge"),
    "a lost row": (rows_changed(lambda rows: rows[:-1]), "where 'Gain' belongs"),
    "a row twice": (rows_changed(lambda rows: (*rows, rows[-1])), "has 'Gain'"),
    "rows swapped": (rows_changed(lambda rows: rows[::-1]), "has 'Gain' where 'Setting' belongs"),
    "columns swapped": (rows_changed(lambda rows: [(r[0], r[2], r[1], *r[3:]) for r in rows]), "where '1.5' belongs"),
    "another serial": (paragraphs_changed("4711", "4712"), "has 'SN-4712' where 'SN-4711' belongs"),
    "a heading's prefix": (paragraphs_changed("mV", "µV"), "has 'µV'"),
    "no foot": (
        lambda monkeypatch: monkeypatch.setattr("harmocal.certificate.rendering.pdf._draw_foot", lambda *_: None),
        "page 1 lacks '.*CAL-2026-0007'",
    ),
}


@pytest.mark.parametrize("name", MISPRINTS)
def test_a_fault_in_the_renderer_is_refused(monkeypatch, name):
    plant, words = MISPRINTS[name]
    plant(monkeypatch)
    with pytest.raises(InputError, match=f"The PDF does not show .*{words}"):
        check_pdf(templates(RESTYLED["no budgets"][0]))


def test_a_table_that_runs_over_pages_needs_its_heading_on_each(monkeypatch):
    assert sum("Order Ratio % U % k" in text for text in check_pdf(templates(), long_list())) == 3
    table = pdf_tables.Table
    monkeypatch.setattr(pdf_tables, "Table", lambda *rows, **options: table(*rows, **options | {"repeatRows": 0}))
    with pytest.raises(InputError, match="where 'Order' belongs"):
        check_pdf(templates(), long_list())


def test_text_may_wrap_break_and_run_over_pages():
    label = "A long name of a result, which does not fit on one line of its column " * 3 + "x" * 200
    results = run_of(("", "Results", [result(label, "V", ["1.00"], ["0.10"])]))
    departures = "\n".join(f"Departure {n}: " + "Mess\u00adgerät\u00a0Ω 𝔸 e\u0301 " * 9 for n in range(70))
    found = check_pdf(templates(), with_job(results, departures=departures))
    assert sum(bool(re.search(r"Departure \d", text)) for text in found) > 1
