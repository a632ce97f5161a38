"""What format 1 stored must open in every version. The files in format-1/ are never regenerated."""

import shutil
from pathlib import Path

import pytest
from helpers import ROOT, published

import harmocal

NUMBER = "SPECIMEN-2026-0001"


@pytest.fixture(autouse=True)
def copies():
    shutil.copytree(ROOT / "tests" / "format-1", ".", dirs_exist_ok=True)
    shutil.unpack_archive("run.zip", "run")


def test_the_run_gives_its_numbers_again():
    assert harmocal.verify("run").failure is None
    third = float(published("parabolic-13")[2]["computed"]) / 100
    assert harmocal.resume("run").results["ratio"]["value"][2] == pytest.approx(third, abs=1e-5)


def test_the_certificate_verifies_against_the_register():
    found = harmocal.verify("certificate.pdf", register="register.sqlite", trust=["signing-certificate.pem"])
    assert (found.failure, found.unchecked) == (None, [])


def test_the_register_is_searched_and_its_certificate_amended(trial_key):
    assert [each["number"] for each in harmocal.certificates(standard="SIM-2", register="register.sqlite")] == [NUMBER]
    assert harmocal.history("SIM0000001", register="register.sqlite")[0]["values"][0]["number"] == NUMBER
    Path("signing-key.p12").write_bytes(trial_key[0])
    new = harmocal.amend(NUMBER, "The signatory", "A trial", register="register.sqlite")
    assert harmocal.verify(new.path, register="register.sqlite").failure is None


def test_the_specimen_verifies():
    (specimen,) = (ROOT / "certificates").glob("*.pdf")
    assert harmocal.verify(specimen).failure is None
