import re

import pytest
from helpers import edit, issued, pages, verify_generator, write
from lxml import etree

import harmocal
from harmocal import InputError
from harmocal.certificate.archival import attachments_of
from harmocal.certificate.rendering.dcc import NAMESPACES, check_dcc
from harmocal.results.dsi import in_dsi

pytestmark = pytest.mark.usefixtures("laboratory")


def dcc_of(certificate):
    return attachments_of(certificate.path.read_bytes())["dcc.xml"]


def texts(content, path):
    return [each.text for each in etree.fromstring(content).xpath(path, namespaces=NAMESPACES)]


def specimen(name, **parameters):
    for each in (name, "phase-delay"):
        harmocal.approve(each, "The signatory")
    return issued(harmocal.run(name, "simulated", parameters=parameters, seed=1).folder, bench="bench.yaml")


CASES = {
    "generator-verification": {"waveform": "half-wave", "harmonics": 9},
    "harmonic-analyser": {"table": "points.csv"},
    "phase-shift": {"harmonics": 3},
    "harmonic-power": {"harmonics": 5},
}


@pytest.mark.parametrize("name", CASES)
def test_it_meets_the_schema_and_its_numbers_are_the_pdfs(name, data):
    write("points.csv", "Point,Frequency (Hz),Fundamental,Order,Ratio (%),Phase (°)\nFifth,50,230 V,5,10,30")
    content = dcc_of(certificate := specimen(name, **CASES[name]))
    etree.XMLSchema(file=str(data / "dcc/schema/v3.3.0/dcc.xsd")).assertValid(etree.fromstring(content))
    printed, seen = " ".join(pages(certificate.path)).replace("−", "-"), 0
    for real in etree.fromstring(content).xpath(
        "//*[si:valueXMLList][.//si:valueExpandedMUXMLList]", namespaces=NAMESPACES
    ):
        values, expanded = (
            real.findtext(f".//si:{tag}XMLList", namespaces=NAMESPACES).split() for tag in ("value", "valueExpandedMU")
        )
        for value, uncertainty in zip(values, expanded, strict=True):
            assert f"{value} {uncertainty if float(uncertainty) else '–'}" in printed
            seen += 1
    assert seen >= 5
    assert ("Active power P" in printed) == (name == "harmonic-power")
    assert any("sine terms" in each for each in texts(content, "//dcc:statement//dcc:content"))


def test_an_amended_bilingual_one_meets_the_schema_with_users_text(data):
    edit("bench.yaml", "country: BR", "country: BR, language: pt")
    edit("job.yaml", "Example Customer", '"Acme <Lab> & Söhne ]]>"')
    old = issued(schema=data / "dcc/schema")
    content = dcc_of(harmocal.amend(old.number, "The signatory", "A <reason>", schema=data / "dcc/schema"))
    assert texts(content, "//dcc:customer/dcc:name/*") == ["Acme <Lab> & Söhne ]]>"]
    assert texts(content, "//dcc:replacedUniqueIdentifier") == [old.number]
    assert texts(content, "//dcc:result//si:valueXMLList") == ["1.5000"]
    with pytest.raises(InputError, match="does not meet the schema"):
        check_dcc(content.replace(b">BR<", b">Brazil<"), data / "dcc/schema")


def test_a_harmonic_in_the_noise_is_an_upper_bound_with_no_phase():
    harmocal.approve("generator-verification", "The signatory")
    run = verify_generator(waveform="sine", harmonics=3)
    content = dcc_of(issued(run.folder, bench="bench.yaml"))
    assert any(re.search("(?i)upper bound", each) for each in texts(content, "//dcc:list//dcc:content"))
    assert not re.search(rb"(?i)>[^<]*\b(nan|none)\b[^<]*</si:", content)


def test_what_the_schema_would_let_pass_is_refused():
    content = dcc_of(issued())
    for old, new, words in [
        (b">1.5000<", b">NaN<", "other than a number"),
        (b">0.0020<", b">0.0020 0.0020<", "unequal length"),
        (b">\\volt<", b">V<", "'V' for a unit"),
    ]:
        assert old in content
        with pytest.raises(InputError, match=words):
            check_dcc(content.replace(old, new))


@pytest.mark.parametrize(
    ("symbol", "written"),
    [
        ("µW/VA", r"\micro\watt\volt\tothe{-1}\ampere\tothe{-1}"),
        ("1/kWh", r"\kilo\watt\tothe{-1}\hour\tothe{-1}"),
        ("kg/m³", r"\kilogram\metre\tothe{-3}"),
    ],
)
def test_units(symbol, written):
    assert in_dsi(symbol).text == written
