import re
from pathlib import Path

import pypdf
import pytest
from helpers import bench, cli, pages, procedure, write

import harmocal
from harmocal import InputError
from harmocal.files.library import shipped

BUDGET = "steps: [{budget: {model: {y: {formula: x, label: %s}}, inputs: {x: {value: 1.2345, u: 0.01}}}}]"


def test_every_page_is_marked_and_numbered(demo):
    found = pages(demo.certificate)
    for number, text in enumerate(found, 1):
        assert all(
            each in text for each in ("SIMULATED", "DRAFT", f"Page {number} of {len(found)}", demo.data["run"][:8])
        )
    assert "End of the certificate" in found[-1]


def test_it_holds_what_iso_17025_asks_for(demo):
    text = " ".join(pages(demo.certificate))
    wanted = [
        "Calibration certificate", "Simulated Laboratory", "Place of calibration", "Example Customer",
        "customer@example.org", "generator-verification, revision 2", "SIM0000009", "Date of calibration",
        "Date of issue", "relate only to the item", "Departures from the method", "Authorised by", "only in full",
        "coverage probability of 95.45 %", "23 °C", "Traceability", "SIM-2", "Adjustment or repair",
        "Statement of conformity", "guard band of 1 × U", "Uncertainty budgets",
    ]  # fmt: skip
    assert [each for each in wanted if each not in text] == []


def test_its_numbers_are_the_records_and_it_has_the_plots(demo):
    text, reported = " ".join(pages(demo.certificate)), demo.results["ratio"]["reported"]
    assert all(
        f"{value} {expanded}" in text for value, expanded in zip(reported["value"][1:], reported["U"][1:], strict=True)
    )
    assert sum(len(page.images) for page in pypdf.PdfReader(demo.certificate).pages) == 4


@pytest.mark.parametrize(("slight", "folded"), [(4, False), (5, True)])
def test_slight_inputs_share_a_row_on_the_certificate_alone(slight, folded):
    names = [f"slight_{n}" for n in range(slight)]
    inputs = ", ".join(["main: {value: 1, u: 1}", *(f"{name}: {{value: 0, u: 0.02}}" for name in names)])
    run = harmocal.run(
        procedure(f"steps: [{{budget: {{model: {{y: main + {' + '.join(names)}}}, inputs: {{{inputs}}}}}}}]")
    )
    text = " ".join(pages(run.certificate))
    # Each holds 0.04 % of the variance.
    assert (bool(re.search(r"5 more, each under 0.05 % [– ]+0.2 %", text)), "slight_3" in text) == (folded, not folded)
    assert len(run.results["y"]["budget"]) == 1 + slight


def test_users_text_stays_text():
    name = "Acme <Lab> & Söhne <img src='x'/> {{ 7*7 }} [bold]"
    write("job.yaml", f'format: 1\ncustomer: {{name: "{name}"}}\nitem: {{serial: 0123, model: 1.10, description: NO}}')
    result = cli("run", procedure(BUDGET % "'+1+1 <b>[red]$x$'"), "--job", "job.yaml", "--out", "r")
    text = " ".join(pages("r/certificate.pdf"))
    assert all(each in text for each in (name, "Serial number 0123", "Model 1.10", "Item NO", "+1+1 <b>[red]$x$"))
    assert "+1+1 <b>[red]$x$" in result.stdout
    assert "SIMULATED" not in text


@pytest.mark.parametrize("character", ["漢", "\\x07", "א"])
def test_a_character_that_the_font_lacks_is_named_before_the_run(character):
    write("job.yaml", f'format: 1\ncustomer: {{name: "A{character}"}}')
    with pytest.raises(
        InputError,
        match=r"^job.yaml:2: " * (len(character) == 1)
        + r"The certificate's font cannot print .* \(U\+(6F22|0007|05D0) ",
    ):
        harmocal.run("generator-verification", "simulated", job="job.yaml", out="r")
    assert not Path("r").exists()


def own_templates():
    return bench("{}", ("  country: BR\n", "  country: BR\n  templates: own\n"))


def test_a_laboratory_replaces_wording_and_sections_but_not_the_mark():
    write("own/en.yaml", "format: 1\ncode: en\ndecimal_sign: ','\nphrases: {title: Report, simulated: ' '}")
    write("own/certificate.xml.j2", """
        {% from "parts.xml.j2" import table %}
        <certificate><title>{{ say("title") }} for {{ job.customer.name }}</title>
        {% for section in sections %}{{ table(section.singles) }}{% endfor %}</certificate>
    """)  # fmt: skip
    (text,) = pages(harmocal.run(procedure(BUDGET % "y"), own_templates()).certificate)
    assert all(each in text for each in ("Report for Example Customer", "1,234 0,020", "SIMULATED"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("job.item.serial", "job.item.cereal", r"certificate.xml.j2:\d+: The template fails.*cereal"),
        ("job.item.serial", "job.__class__.__mro__", "unsafe"),
        ('say("method")', 'say("metod")', "Did you mean 'method'"),
        ("<pagebreak/>", "<pagebrake/>", "Did you mean 'pagebreak'"),
        ("</box>", "", "not well formed"),
        ("{% endfor %}", "", r"certificate.xml.j2:\d+: The template fails"),
        ('"parts.xml.j2"', '"../bench.yaml"', "no template file"),
    ],
)
def test_a_broken_template_is_found_before_the_run(old, new, words):
    write(
        "own/certificate.xml.j2",
        (shipped("templates") / "certificate.xml.j2").read_text(encoding="utf-8").replace(old, new),
    )
    with pytest.raises(InputError, match=words):
        harmocal.run("generator-verification", own_templates(), out="r")
    assert not Path("r").exists()


def test_a_misspelt_phrase_is_found_before_the_run():
    write("own/en.yaml", "format: 1\ncode: en\nphrases:\n  my_own_phrase: Ours\n  tracability: Our traceability\n")
    with pytest.raises(InputError, match="en.yaml:5: .*Did you mean 'traceability'"):
        harmocal.run("generator-verification", own_templates(), out="r")


def test_a_table_of_269_rows_breaks_across_pages_with_its_heading():
    steps = "steps: [{budget: {model: {reading: x}, inputs: {x: {value: '=range(1001, 1270)', u: 0.1}}}}]"
    found = [
        text for text in pages(harmocal.run(procedure(steps)).certificate) if re.search(r"1\d\d\d\.00 0\.20", text)
    ]
    assert len(found) >= 4
    assert all("Point reading U k" in text for text in found)
    assert len(re.findall(r"1\d\d\d\.00 0\.20", " ".join(found))) == 269


def test_the_demo_names_its_pdf():
    result = cli("demo")
    assert result.exit_code == 0
    assert Path(result.stdout.rpartition("Draft certificate: ")[2].strip()).read_bytes().startswith(b"%PDF")
