"""The roles and the channel of what the comparing steps report."""

import pytest

import harmocal


def roles_of(run, kind):
    (step,) = [step for step in run.data["steps"] if step["kind"] == kind]
    return {name: run.results[each]["role"] for name, each in step["results"].items()}


def test_a_comparison_with_computed_coefficients_has_roles_and_the_spectrums_channel(demo):
    roles = roles_of(demo, "compare_fourier")
    assert roles == {
        "computed_ratio": "reference",
        "computed_phase": "reference",
        "deviation": "error",
        "phase_deviation": "error",
        "amplitude_error": "error",
        "frequency_error": "error",
    }
    assert {demo.results[name]["channel"] for name in roles} == {"U1"}


@pytest.mark.usefixtures("no_drafts")
def test_only_the_converters_error_is_an_error():
    roles = roles_of(harmocal.run("sampling-converter"), "sampling_converter")
    assert roles.pop("error") == "error"
    assert set(roles.values()) == {"measured"}
