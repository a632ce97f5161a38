import csv
import hashlib

import numpy as np
from helpers import journal, verify_generator
from pytest import approx

from harmocal.files.library import shipped_files
from harmocal.records.run import RunRecord
from harmocal.runs.replaying import replay


def test_the_record_holds_the_files_used_the_versions_and_the_traffic(demo):
    kept = {event["name"]: demo.folder / event["stored"] for event in journal(demo.folder, "file")}
    assert (
        kept["generator-verification.yaml"].read_bytes()
        == shipped_files("procedure")["generator-verification"].read_bytes()
    )
    assert {"simulated.yaml", "certificate.xml.j2", "en.yaml"} <= kept.keys()
    assert {"harmocal", "python", "numpy", "pyvisa"} <= demo.data["software"].keys()
    transcript = (demo.folder / "transcript.log").read_text(encoding="utf-8")
    assert all(each in transcript for each in ("meter > ID?", "meter < HP3458A", "generator > APPLY WFV 6,T0"))
    for row in (demo.folder / "SHA256SUMS").read_text().splitlines():
        value, name = row.split("  ")
        assert hashlib.sha256((demo.folder / name).read_bytes()).hexdigest() == value


def test_the_raw_readings_give_the_result_with_numpy_alone(demo):
    bursts = [event for event in journal(demo.folder, "observation") if event["step"] == "bursts"]
    plan, raw = demo.data["plan"], (demo.folder / "readings.bin").read_bytes()
    volts = [
        np.frombuffer(raw, e["array"]["type"], plan["samples"], e["array"]["offset"]) * e["data"]["scales"][0]
        for e in bursts
    ]
    times = np.array([[e["data"]["delay"]] for e in bursts]) + np.arange(plan["samples"]) * plan["interval"]
    first, third = (abs(np.mean(volts * np.exp(-2j * np.pi * j * plan["frequency"] * times))) for j in (1, 3))
    aperture = np.sinc(np.array([1, 3]) * plan["frequency"] * plan["aperture"])
    assert third / first * aperture[0] / aperture[1] == approx(demo.results["ratio"]["value"][2], abs=3e-6)


def test_every_number_has_a_budget_that_adds_up(demo):
    with (demo.folder / "results.csv").open(encoding="utf-8-sig") as file:
        results = {(row["result"], row["order"]): row for row in csv.DictReader(file)}
    variances = dict.fromkeys(results, 0.0)
    with (demo.folder / "budgets.csv").open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            variances[row["result"], row["order"]] += float(row["contribution"]) ** 2
    assert float(results["ratio", "3"]["value"]) == demo.results["ratio"]["value"][2]
    for key, row in results.items():
        assert not row["value"] or np.sqrt(variances[key]) == approx(float(row["u"]), rel=1e-9, abs=1e-25)


def test_replaying_the_record_gives_the_same_results(demo):
    assert replay(RunRecord(demo.folder)).to_json()["results"] == demo.results


def test_a_seed_decides_the_hidden_errors_and_the_noise(no_drafts):
    first, again, other = (
        verify_generator(seed=seed, waveform="sine", harmonics=2).results["rms"] for seed in (5, 5, 6)
    )
    assert first == again != other
