"""What typed results decide on the pages and in the DCC, and what templates are given."""

import json
import re
from pathlib import Path

import pytest
from helpers import ROOT, pages, write
from lxml import etree
from made_up_results import ISSUE, result, run_of, varied

from harmocal import InputError
from harmocal.certificate.rendering.dcc import NAMESPACES, render_dcc
from harmocal.certificate.rendering.documents import compose
from harmocal.certificate.rendering.draft_id import draft_run_id
from harmocal.certificate.rendering.pdf import render_pdf
from harmocal.certificate.rendering.report import render_report
from harmocal.certificate.rendering.templates import TEMPLATE_KEY, TemplateSet
from harmocal.files.library import Library, SourceFile, shipped


def shipped_templates(language="en"):
    return TemplateSet(Library(), language)


def printed(results, templates):
    Path("pages.pdf").write_bytes(render_pdf(compose(results, templates, ISSUE), templates))
    return " ".join(pages("pages.pdf"))


def in_dcc(results, path, language="en"):
    content = render_dcc(results, ISSUE, shipped_templates(language).wording)
    return etree.fromstring(content).xpath(path, namespaces=NAMESPACES)


def with_first_step(results, **changes):
    return results.model_copy(update={"steps": [results.steps[0].model_copy(update=changes), *results.steps[1:]]})


@pytest.mark.parametrize(
    ("label", "role", "expanded", "ref_type"),
    [
        ("Erro", "error", ["0.10"], ["basic_measurementError"]),
        ("Standard deviation", "measured", ["0.10"], ["basic_measuredValue"]),
        ("Error", "reference", None, ["basic_referenceValue"]),
        ("Reference", "indication", None, ["basic_measuredValue"]),
        ("Indicated error", "measured", None, []),
    ],
)
def test_the_ref_type_follows_the_role_and_not_the_label(label, role, expanded, ref_type):
    results = run_of(("", "Results", [result(label, "V", ["1.00"], expanded, role=role)]))
    assert in_dcc(results, "//dcc:result/dcc:data/dcc:quantity/@refType") == ref_type


def test_a_list_over_frequencies_is_in_hertz_everywhere():
    response = varied().results["s3.r0"]
    results = with_first_step(run_of(("", "Results", [response])), plots=[{"kind": "errors", "result": "r0"}])
    text = printed(results, shipped_templates("pt"))
    assert "Frequência Hz Response (3) mV U mV k 47,5 7,01 0,31 2,13 1250 7,02 0,32 2,13" in text
    assert "Response (3), 1250 Hz" in text
    assert in_dcc(results, "//dcc:list/dcc:quantity[1]/si:realListXMLList/*/text()") == ["47.5 1250", r"\hertz"]
    assert b'"frequencies": [47.5, 1250]' in render_report(results, (), shipped_templates())


def test_every_kind_of_value_meets_the_schema(data):
    (root,) = in_dcc(varied(), "/*")
    etree.XMLSchema(file=str(data / "dcc/schema/v3.3.0/dcc.xsd")).assertValid(root)


def test_an_exact_list_never_stands_under_the_orders_of_another():
    own = [
        result("Nominal", "V", ["10", "20"], axis=("orders", [1, 2])),
        result("Reading", "V", ["3.00", "5.00"], ["0.10", "0.10"], axis=("orders", [3, 5])),
    ]
    assert "Order Nominal V 1 10 2 20 Order Reading" in printed(run_of(("", "Results", own)), shipped_templates())


def test_a_verbatim_fact_keeps_its_point_whatever_it_is_called():
    facts = {"Source": "run 1.2.csv", "File": "1.5 V"}
    text = printed(with_first_step(varied(), facts=facts, verbatim_facts=["Source"]), shipped_templates("pt"))
    assert "Source: run 1.2.csv · File: 1,5 V" in text


@pytest.mark.parametrize("suffix", [" (2)", " (3)", " (U1)"])
def test_a_label_of_a_channel_is_translated_by_its_stem(suffix):
    results = run_of(("", "Results", [result("Ratio" + suffix, "%", ["1.00"], ["0.10"])]))
    assert f"Razão / Ratio{suffix}" in compose(results, shipped_templates("pt"), ISSUE).texts()
    assert in_dcc(results, "//dcc:result/dcc:name/*/text()", "pt") == ["Razão" + suffix, "Ratio" + suffix]


def test_a_phrase_that_a_record_lacks_comes_from_the_installed_english():
    english = (shipped("templates") / "en.yaml").read_text(encoding="utf-8")
    older = re.sub(r"\n  frequency: .*", "", english).replace("quantity: Quantity", "quantity: Measurand")
    assert "  frequency:" in english
    kept = {TEMPLATE_KEY + key: SourceFile("en.yaml", older.encode()) for key in ("en.yaml", "en.yaml|shipped")}
    texts = set(compose(varied(), TemplateSet(Library(kept, sealed=True)), ISSUE).texts())
    assert {"Frequency\nHz", "Measurand"} <= texts


def test_templates_from_a_folder_get_plain_dictionaries():
    write("own/certificate.xml.j2", """
        <certificate>{% set table = sections[0]["singles"] %}
        <p>{{ table.rows[1][-1] | tojson }}</p>
        <p>{{ table["head"][0] }} {{ table.get("columns") }} {{ "lists" in sections[0] }} {{ verdict }}</p>
        <p>{{ [job, laboratory, procedure, issue, has, counts] | select("mapping") | list | length }}</p>
        </certificate>
    """)  # fmt: skip
    templates = TemplateSet.from_folder(varied().laboratory, Path("own"))
    cell, words, mappings = (block.spans[0][0] for block in compose(varied(), templates, ISSUE).blocks)
    assert json.loads(cell) == {"text": "pass", "tone": "good", "bar": None}
    assert words == "Quantity tnncnncnnc True fail"
    assert mappings == "6"
    with pytest.raises(InputError, match="There is no folder 'absent'"):
        TemplateSet.from_folder(None, Path("absent"))


def test_a_draft_names_its_run(demo):
    assert draft_run_id(demo.certificate.read_bytes()) == demo.data["run"]
    assert draft_run_id((ROOT / "tests" / "format-1" / "certificate.pdf").read_bytes()) is None
