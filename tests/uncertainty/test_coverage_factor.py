"""With `coverage_factor`, U is that many times u, and every output states the probability that this gives."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from helpers import budget, cli, cli_json, edit, issued, pages, procedure, write
from lxml import etree
from pytest import approx
from scipy import stats

import harmocal
from harmocal.certificate.archival import attachments_of
from harmocal.certificate.rendering.dcc import NAMESPACES
from harmocal.extend import unit
from harmocal.files.library import shipped
from harmocal.records.run import RunRecord
from harmocal.results.policy import Policy
from harmocal.results.reporting import report
from harmocal.results.result import NearNoise, Result
from harmocal.results.run import RunResults
from harmocal.results.scope import Capability
from harmocal.uncertainty.inputs import uncertain
from harmocal.verification.comparison import compare

MODEL = "model: {y: x}\ninputs: {x: {value: 1, u: 0.1, dof: 8}}\n"


def held_by_t(dof, k=2):
    return 2 * stats.t.cdf(k, dof) - 1


@pytest.mark.parametrize("method", ["auto", "linear", "convolution", "interval", "monte-carlo"])
def test_every_method_gives_twice_u(method):
    found = budget(MODEL + "coverage_factor: 2", method, trials=200_000)
    y = found["results"]["y"]
    assert (y["U"], y["k"], y["coverage"], y["coverage_factor"]) == (approx(2 * y["u"]), 2, "fixed", 2)
    assert y["interval"] == approx([y["value"] - y["U"], y["value"] + y["U"]])
    assert y["probability"] == approx(held_by_t(8, y["U"] / 0.1), abs=2e-3 if method == "monte-carlo" else 1e-4)
    assert not found["warnings"]


@pytest.mark.parametrize(("dof", "warned"), [(1, True), (6, True), (7, False)])
def test_few_readings_get_a_warning(dof, warned):
    warnings = budget(MODEL.replace("8", str(dof)), coverage_factor=2)["warnings"]
    assert [f"only {100 * held_by_t(dof):.1f} %" in each for each in warnings] == ([True] if warned else [])


def test_monte_carlo_with_no_variance_has_no_u_to_multiply():
    assert (
        "nor does U" in budget(MODEL.replace("8", "2"), "monte-carlo", coverage_factor=2, trials=20_000)["warnings"][0]
    )


def test_the_command_replaces_the_files_setting_either_way():
    write("p.yaml", f"format: 1\nprobability: 0.99\nsimultaneous: true\n{MODEL}")
    write("k.yaml", f"format: 1\ncoverage_factor: 3\n{MODEL}")
    assert cli_json("budget", "p.yaml", "--coverage-factor", 2)["results"]["y"]["U"] == approx(0.2)
    assert cli_json("budget", "k.yaml", "--probability", 0.95)["results"]["y"]["k"] == approx(2.306, abs=5e-4)
    said = cli("budget", "k.yaml", "--pdf", "k.pdf").output
    assert "k = 3.00 (fixed)" in said
    assert f"{100 * held_by_t(8, 3):.2f} % interval" in said
    assert f"probability of {100 * held_by_t(8, 3):.2f} %" in pages("k.pdf")[0]


def test_both_in_one_place_are_refused():
    both = "probability: 0.95, coverage_factor: 2"
    step = "model: {y: x}, inputs: {x: 1}"
    with pytest.raises(harmocal.HarmocalError, match=r"budget\.yaml.*cannot both be given"):
        budget(MODEL + both.replace(", ", "\n"))
    with pytest.raises(harmocal.HarmocalError, match="cannot both be given"):
        budget(MODEL, probability=0.95, coverage_factor=2)
    with pytest.raises(harmocal.HarmocalError, match="'simultaneous' widens k"):
        budget(MODEL + "coverage_factor: 2\nsimultaneous: true")
    for text in (
        f"uncertainty: {{{both}}}\nsteps: [{{budget: {{{step}}}}}]",
        f"steps: [{{budget: {{{step}, {both}}}}}]",
    ):
        with pytest.raises(harmocal.HarmocalError, match=r"trial\.yaml:4.*cannot both be given"):
            harmocal.run(procedure(text))


@pytest.mark.parametrize(
    ("outer", "inner", "factors"),
    [("coverage_factor: 2", "probability: 0.95", (2, 1.96)), ("probability: 0.95", "coverage_factor: 3", (1.96, 3))],
)
def test_a_step_replaces_the_procedures_setting(outer, inner, factors, no_drafts):
    text = f"""
        uncertainty: {{{outer}}}
        steps:
          - budget: {{model: {{a: x}}, inputs: {{x: {{value: 1, u: 1}}}}}}
          - budget: {{model: {{b: x}}, inputs: {{x: {{value: 1, u: 1}}}}, {inner}}}
    """
    assert [each["U"] for each in harmocal.run(procedure(text)).results.values()] == approx(factors, abs=1e-4)


def test_near_the_noise_a_phase_keeps_k_and_a_bound_its_probability():
    noisy = uncertain("Noise", [0.0, 50.0], 1)
    results = {
        "amplitude": Result(noisy, "A", near_noise=NearNoise(np.array([True, False]), np.ones(2))),
        "phase": Result(uncertain("Noise", [0.0], 1 / 6), "P", clearance=np.array([6])),
    }
    amplitude, phase = report(results, Policy(coverage_factor=2)).values()
    assert amplitude.upper_bound[0] == approx(stats.rayleigh.ppf(0.9545), rel=1e-4)
    assert (amplitude.U[1], amplitude.attained_probability) == (2, [0.9545, 0.9545])
    assert (phase.k, phase.probability) == ([2], approx(2 * stats.norm.cdf(6 * math.sin(2 / 6)) - 1, abs=3e-4))


@pytest.mark.parametrize(("cmc", "probability"), [(2.2, held_by_t(2, 2.2)), (20, 0.9545)])
def test_a_cmc_keeps_k_and_claims_no_more_than_its_u_holds(cmc, probability):
    result = Result(uncertain("Readings", 0, 1, unit("V"), dof=2), "y", measurand="voltage")
    scope = [Capability.read({"measurand": "voltage", "U": f"{cmc} V"}, "")]
    found = report({"y": result}, Policy(coverage_factor=2), scope)["y"]
    assert (found.U, found.k, found.probability) == approx((cmc, 2, probability), abs=1e-4)


@pytest.fixture
def fixed(laboratory):
    """A run whose first value is t with 2 degrees of freedom, and whose second is all but normal."""
    text = """
        method: Stated values.
        uncertainty: {coverage_factor: 2}
        steps:
          - budget:
              model: {y: few + normal}
              inputs: {few: {value: [0, 0], u: [1, 0], dof: 2, unit: V}, normal: {value: [1, 2], u: [0, 1], unit: V}}
    """
    harmocal.approve(procedure(text), "The signatory")
    return lambda: harmocal.run("trial.yaml", "bench.yaml", job="job.yaml").folder


def test_the_certificate_and_the_dcc_state_what_is_attained(fixed):
    certificate = issued(fixed())
    text = " ".join(pages(certificate.path))
    assert "coverage probability of 81.65 % – 95.45 %" in text
    assert "k = 2 was prescribed" in text
    assert "only 81.7 %" in text or "only 81.6 %" in text
    dcc = etree.fromstring(attachments_of(certificate.path.read_bytes())["dcc.xml"])
    assert dcc.findtext(".//si:coverageProbabilityXMLList", namespaces=NAMESPACES) == "0.8165 0.9545"
    assert dcc.findtext(".//si:coverageFactorXMLList", namespaces=NAMESPACES) == "2.00 2.00"
    assert harmocal.verify(certificate.path).reproduced


def test_a_template_that_knows_nothing_of_it_prints_the_truth(fixed):
    lines = (shipped("templates") / "certificate.xml.j2").read_text(encoding="utf-8").splitlines()
    write("own/certificate.xml.j2", "\n".join(each for each in lines if "coverage_factors" not in each))
    edit("bench.yaml", "country: BR", "country: BR, language: pt, templates: own")
    assert "abrangência de 81,65 % – 95,45 %" in " ".join(pages(issued(fixed()).path))


@pytest.mark.parametrize(
    ("key", "forged"), [("probability", 0.9545), ("attained_probability", [0.9545] * 2), ("coverage_factor", None)]
)
def test_a_forged_probability_is_found(fixed, key, forged):
    folder = fixed()
    stored = json.loads(Path(folder, "results.json").read_bytes())
    stored["results"]["y"][key] = forged
    assert compare(RunResults.model_validate(stored), RunRecord(Path(folder)).results(), sampled=False).mismatches
