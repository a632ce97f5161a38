"""Every listed unit must be printed, be written in D-SI, and pass the checks before signing."""

import pytest
from helpers import issued, pages, procedure
from lxml import etree
from made_up_results import ISSUE, result, run_of
from pytest import approx

import harmocal
from harmocal import InputError
from harmocal.certificate.agreement.dcc import _conversion, check_dcc_agrees
from harmocal.certificate.agreement.pages import check_pages
from harmocal.certificate.rendering.dcc import NAMESPACES, check_dcc, render_dcc
from harmocal.certificate.rendering.documents import compose
from harmocal.certificate.rendering.pdf import render_pdf
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.files.library import Library
from harmocal.results.dsi import in_dsi, is_dsi
from harmocal.uncertainty.units.catalogue import LISTED, RARE, SI_PREFIXES
from harmocal.uncertainty.units.spellings import spellings

RARE_WORDS = " ".join(RARE.values()).split()
COMPOUNDS = ["µV/V/K", "ppm/°C", "W/(m·K)", "V/Hz^0.5", "dB/ft", "mV/psi", "°/s", "1/°C", "% RH", "deg C", "m*s**-2"]


def results_in(units):
    made = [
        result(f"Value {number}", unit, ["12.5"], ["1.5"], tolerances=["±20"], verdicts=["pass"])
        for number, unit in enumerate(units)
    ]
    return run_of(("", "Results", made))


def dcc_of(results):
    return render_dcc(results, ISSUE, TemplateSet(Library(), "en").wording)


def test_every_spelling_with_every_prefix_is_read_back_from_d_si():
    for symbol in {*spellings(), *RARE_WORDS, *COMPOUNDS} - {"MV", "MA"}:
        written = in_dsi(symbol)
        assert is_dsi(written.text), symbol
        assert _conversion(written.text, symbol) == approx(written.factor, rel=1e-12, abs=0), symbol


def test_every_unit_and_every_prefix_passes_the_checks_before_signing():
    units = [word for each in LISTED for word in each.symbols or each.names]
    units += [f"{prefix.symbols[0]}Ω" for prefix in SI_PREFIXES]
    units += [word for word in RARE_WORDS if not word.isascii()]
    results = results_in([*units, *COMPOUNDS])
    templates = TemplateSet(Library(), "en")
    document = compose(results, templates, ISSUE)
    check_pages(render_pdf(document, templates), document, results, templates.wording, ISSUE)
    check_dcc(dcc_of(results))
    check_dcc_agrees(dcc_of(results), results, ISSUE, templates.wording)


@pytest.mark.parametrize(
    ("symbol", "written", "size"),
    [
        ("TΩ", r"\tera\ohm", 1),
        ("kNm", r"\kilo\newton\metre", 1),
        ("dB", r"\decibel", 1),
        ("%RH", r"\percent", 1),
        ("psi", r"\pascal", 6894.757293168),
        ("inch", r"\metre", 0.0254),
        ("ppb", r"\one", 1e-9),
        ("rpm", r"\radian\second\tothe{-1}", 0.1047197551197),
    ],
)
def test_the_numbers_in_the_dcc(symbol, written, size):
    root = etree.fromstring(dcc_of(results_in([symbol])))
    numbers = root.xpath("//si:valueXMLList/text() | //si:valueExpandedMUXMLList/text()", namespaces=NAMESPACES)
    assert [float(each) / size for each in numbers] == approx([12.5, 1.5, -20, 20, -15, 15], rel=1e-12)
    assert set(root.xpath("//si:unitXMLList/text()", namespaces=NAMESPACES)) == {written}


def test_a_level_states_its_reference_and_meets_the_schema(data):
    content = dcc_of(results_in(["dBm", "ppb", "psi"]))
    assert content.count(b"0 dB = 1 mW") == 1
    etree.XMLSchema(file=str(data / "dcc/schema/v3.3.0/dcc.xsd")).assertValid(etree.fromstring(content))


@pytest.mark.parametrize(("old", "new"), [(b">0.3175<", b">12.5<"), (b">0.0381<", b">1.5<"), (b">0.508<", b">20<")])
def test_a_number_that_was_not_converted_is_refused(old, new):
    results = results_in(["inch"])
    content = dcc_of(results)
    assert old in content
    with pytest.raises(InputError):
        check_dcc_agrees(content.replace(old, new), results, ISSUE, TemplateSet(Library(), "en").wording)


@pytest.mark.usefixtures("laboratory")
def test_a_result_in_teraohms_is_issued():
    steps = """
        method: By Ohm's law.
        steps:
          - budget:
              model: {resistance: {formula: voltage / current, unit: TΩ}}
              inputs: {voltage: 100 V, current: {value: 50 pA, u: 0.5}}
    """
    harmocal.approve(procedure(steps), "The signatory")
    certificate = issued(harmocal.run("trial.yaml", "bench.yaml", job="job.yaml").folder)
    assert "2.000 0.039 TΩ" in " ".join(pages(certificate.path))
    assert harmocal.verify(certificate.path).ok
