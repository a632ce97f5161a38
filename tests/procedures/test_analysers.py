"""harmonic-analyser, with each way to read the item and each kind of source."""

import csv
import math
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, Scripted, bench, cli, cli_json, journal, line, pages, write
from pytest import approx

import harmocal
from harmocal import InputError, RunError
from harmocal.files.library import shipped_files

HEADER = "Point,Frequency (Hz),Fundamental,Order,Ratio (%),Phase (°)\n"
ONE_POINT = "A,50,230 V,2,5,30\n,,,3,10,-179.95\n,,,5,6,0\n"
WT = """    driver: yokogawa-wt
    address: GPIB0::1::INSTR
    serial: SIM0000001
    phase: {basis: sine, positive: leads}
    thd: {over: fundamental, highest_order: 50}
"""


def calibrate(on, rows=ONE_POINT, operator=None, out=None, procedure="harmonic-analyser", **settings):
    settings = {"table": write("points.csv", HEADER + rows), "harmonics": 8, "readings": 3} | settings
    return harmocal.run(procedure, on, parameters=settings, seed=1, operator=operator, out=out)


def with_analyser(text, simulation="{errors: false}", *changes):
    return bench(simulation, (WT, "".join(f"    {each}\n" for each in text.split("; "))), *changes)


def short_wt(simulation="{errors: false}", *changes):
    return bench(simulation, ("highest_order: 50", "highest_order: 8"), *changes)


def errors(run, name, point=0, stage=0):
    return run.results[f"stages[{stage}].rounds[{point}].errors.{name}_error"]


def test_the_ten_shipped_points_with_one_error_beyond_its_limit():
    planted = "{item_errors: [{order: 11, gain: 7 %}, {order: 4, gain: -1 %, phase: 2°, channel: current}]}"
    data = cli_json("run", "harmonic-analyser", "--bench", bench(planted), "--yes", "--seed", 1, status=1)
    verdicts = {
        (point, order): verdict
        for point in range(10)
        for result in [data["results"][f"stages[0].rounds[{point}].errors.amplitude_error"]]
        for order, verdict in zip(result["orders"], result["verdict"], strict=True)
    }
    assert {key for key, verdict in verdicts.items() if verdict != "pass"} == {(4, 11)}
    mixture, current = (f"stages[0].rounds[{point}].errors." for point in (4, 7))
    # The simulated analyser has a gain error of its own, within 0.05 %.
    assert data["results"][mixture + "amplitude_error"]["value"][3] == approx(0.07 * 23, abs=0.015)
    assert data["results"][current + "amplitude_error"]["value"][1] == approx(-0.01, abs=6e-4)
    assert data["results"][current + "phase_error"]["value"] == approx([2], abs=0.06)
    assert data["results"][current + "thd_error"]["value"] == approx(-0.002, abs=2e-5)
    assert data["results"][mixture + "amplitude_error"]["tolerance"][3] == approx([-1.15, 1.15], rel=1e-4)
    assert data["results"]["stages[0].rounds[6].errors.amplitude_error"]["tolerance"][1] == approx([-0.115, 0.115])
    text = " ".join(pages(data["certificate"]))
    assert all(each in text for each in ("Some results fail", "have not been checked against the text of the standard"))


@pytest.fixture(autouse=True)
def only_the_first_test_draws(request):
    if "ten_shipped" not in request.node.name:
        request.getfixturevalue("no_drafts")


def test_resolution_and_repeatability_are_in_the_budget_and_the_seam_is_crossed():
    run = calibrate(short_wt("{errors: false, item_errors: [{order: 3, phase: -0.2°}]}"))
    assert line(errors(run, "amplitude"), "Resolution of the")["contribution"][:2] == approx(
        [0.01 / 12**0.5, 0.001 / 12**0.5]
    )
    assert line(errors(run, "amplitude"), "Repeatability")["dof"] == 2
    assert errors(run, "phase")["value"] == approx([0, -0.2, 0], abs=0.06)  # 179.85° against −179.95°


@pytest.mark.parametrize(
    "convention", ["basis: cosine, positive: leads", "basis: cosine, positive: lags", "basis: sine, positive: lags"]
)
def test_each_phase_convention_is_restated(convention):
    run = calibrate(short_wt("{errors: false}", ("basis: sine, positive: leads", convention)))
    assert errors(run, "phase")["value"] == approx([0, 0, 0], abs=0.06)


def from_the_tutorial(name):
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    return re.search(rf"```yaml\n# {re.escape(name)}\n(.*?)```", text, re.DOTALL)[1]


def scpi_analyser(basis="cosine", over="total"):
    write("instruments/ha-1.yaml", from_the_tutorial("instruments/ha-1.yaml"))
    address = "address: TCPIP0::127.0.0.1::5027::SOCKET; commands: instruments/ha-1.yaml"
    return with_analyser(
        f"driver: scpi; {address}; phase: {{basis: {basis}}}; thd: {{over: {over}, highest_order: 40}}"
    )


def test_a_scpi_analyser_from_its_description():
    run = calibrate(scpi_analyser(), harmonics=40)
    assert errors(run, "amplitude")["value"] == approx([0] * 4, abs=0.01)
    assert errors(run, "phase")["value"] == approx([0] * 3, abs=0.02)
    assert errors(run, "thd")["value"] == approx(0, abs=2e-5)


def test_a_wrong_convention_shows_at_every_order_but_the_fifth():
    run = calibrate(scpi_analyser("sine", "fundamental"), harmonics=40)
    assert [abs(each) for each in errors(run, "phase")["value"]] == approx([90, 180, 0], abs=0.02)
    thd = math.hypot(0.05, 0.1, 0.06)
    assert errors(run, "thd")["value"] == approx(thd / math.hypot(1, thd) - thd, abs=2e-5)


def test_the_tutorial_from_init_to_a_procedure_of_ones_own(monkeypatch):
    cli("init", "lab")
    monkeypatch.chdir("lab")
    for name in ("instruments/ha-1.yaml", "limits/ha-1.yaml", "procedures/ha-1.yaml"):
        write(name, from_the_tutorial(name))
    with Path("simulated.yaml").open("a", encoding="utf-8") as file:
        file.write(from_the_tutorial("simulated.yaml, at the end"))
    assert cli("check", "procedures/ha-1.yaml", "simulated.yaml", "job.yaml").exit_code == 0
    data = cli_json(
        "run", "procedures/ha-1.yaml", "--bench", "simulated.yaml", "--job", "job.yaml", "--yes", "--seed", 1
    )
    assert data["verdict"] == "pass"


def test_typed_readings_with_a_correction_and_a_source_set_by_hand():
    on = with_analyser(
        "driver: manual; amplitude: percent",
        "{errors: false}",
        ("driver: fluke6105a\n    address: GPIB0::18::INSTR", "driver: manual-source"),
    )
    operator = Scripted("230.1", "1.02", "230,3 V", "10.04", "2", "10.02", "", interactive=True)
    run = calibrate(on, "A,50,230 V,3,10,0\n", operator, readings=2)
    assert errors(run, "amplitude")["value"] == approx([0.2, 230.2 * 0.1003 - 23], abs=2e-3)
    assert line(errors(run, "amplitude"), "Resolution of the fundamental")["contribution"][0] == approx(0.1 / 12**0.5)
    typed = [event["data"] for event in journal(run.folder, "observation") if event["name"] == "entry"]
    assert [(each["typed"], each["replaces"]) for each in typed if each["index"] == 1] == [
        ("1.02", None),
        ("10.02", "1.02"),
    ]
    switching = [text for text in operator.confirmed if "'source'" in text]
    assert [text.split()[-1] for text in switching] == ["off.", "terms.", "on.", "off."]
    assert "230 V; order 3: 10 % at 0°" in switching[1]


EXPORT = """Export of 2026-04-03

Test;Harm;U (mV);Phi;Remark
A;Total;231000;;
A;1;230100,0;0;
A;3;23010,0;10,2;ok
A;THD;10,01;;
B;1;5;0;
A;1;230120,0;0;
A;3;23030,0;10,4;
A;THD;10,03;;
"""
MANUAL = "driver: manual; phase: {basis: sine}; thd: {highest_order: 8}; "
MANUAL += "columns: {point: Test, order: Harm, amplitude: U, phase: Phi}"


def test_readings_from_an_export_as_found_and_as_left():
    write("found.csv", EXPORT)
    write("left.csv", EXPORT.replace("2301", "2299").replace("23030", "22990"))
    run = calibrate(
        with_analyser(MANUAL), "A,50,230 V,3,10,10\n", export="found.csv", export_as_left="left.csv", adjust=True
    )
    assert errors(run, "amplitude")["value"] == approx([0.11, 0.02], abs=2e-3)
    assert errors(run, "amplitude", stage=1)["value"] == approx([-0.09, -0.01], abs=2e-3)
    assert (errors(run, "phase")["value"][0], errors(run, "thd")["value"]) == approx((0.3, 2e-4), rel=0.02)
    assert [step["group"] for step in run.data["steps"] if step["kind"] == "compare_analyser"] == [
        "As found, A",
        "As left, A",
    ]
    assert {"found.csv", "left.csv"} <= {event["name"] for event in journal(run.folder, "file")}


@pytest.mark.parametrize("word", ["NAN", "INF", "9.9E37"])
def test_an_export_with_no_reading_stops_and_can_be_resumed(word):
    write("found.csv", EXPORT.replace("23030,0", word))
    with pytest.raises(RunError, match="found.csv:10"):
        calibrate(with_analyser(MANUAL), "A,50,230 V,3,10,10\n", export="found.csv", out="r")
    write("found.csv", EXPORT)
    assert harmocal.resume("r").passed


@pytest.mark.parametrize("generator", ["generator", "function_generator"])
def test_a_generator_as_the_source_with_no_divider(generator):
    on = short_wt("{errors: false}", ("  source:", "  unused:"), (f"  {generator}:", "  source:"))
    text = Path(on).read_text(encoding="utf-8")
    write(on, re.sub(r"  divider:\n(    .*\n)+", "", text))
    run = calibrate(on, "A,60,5 V,2,5,30\n,,,7,1,0\n", nominal_voltage="5 V")
    assert errors(run, "amplitude")["value"] == approx([0] * 3, abs=1e-4)
    assert run.results["stages[0].rounds[0].errors.reference_amplitude"]["value"] == approx([5, 0.25, 0.05], rel=1e-5)
    with pytest.raises(InputError, match="gives no current"):
        calibrate(on, "A,60,5 A\n")


def test_outputs_go_off_before_the_prompt_to_reconnect():
    class Watching(Scripted):
        def confirm(self, text):
            states = re.findall(r"> OUTP:STAT (ON|OFF)", Path("r/transcript.log").read_text(encoding="utf-8"))
            self.confirmed.append((text.split()[0], states[-1]))

    operator = Watching()
    calibrate(short_wt(), "A,50,230 V\nB,50,5 A\n", operator, out="r")
    operator.confirm("End")
    assert operator.confirmed[-3:] == [("Connect", "OFF"), ("Pass", "OFF"), ("End", "OFF")]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,50,230\n", "points.csv:2: 'fundamental' has no unit"),
        ("A,50,230 V,3,5,0\nA,60,230 V,5,5,0\n", "points.csv:3: This row has another frequency"),
        ("A,50,230 V,3,5,0\n,,,3,5,0\n", "listed twice"),
        ("A,50,230 V,3,,0\n", "points.csv:2: This row has no 'ratio'"),
        ("A,50,230 MV\n", "ambiguous"),
        ("A,50,230 V,3,2,5,0\n", "decimal comma"),
    ],
)
def test_mistakes_in_a_table_of_points(rows, words):
    with pytest.raises(InputError, match=words):
        calibrate("simulated", rows)


def test_an_analyser_that_invents_a_harmonic_of_a_pure_sine_fails():
    rows = [f"{'A' * (order == 1)};{order};{ {1: '230,00', 5: '6,900'}.get(order, '0,000') }" for order in range(1, 9)]
    write("found.csv", "\n".join(["point;order;amplitude", *rows]))
    run = calibrate(with_analyser("driver: manual"), "A,50,230 V\n", export="found.csv")
    assert errors(run, "amplitude")["verdict"] == ["pass"] * 4 + ["fail"] + ["pass"] * 3
    assert run.data["steps"][-1]["facts"]["Nominal value for the limits"] == "230 V"


def test_phases_against_a_reference_that_moves_between_readings():
    rows = [f"1,230.0,{first:.2f}\n11,23.00,{(11 * first + 30) % 360:.2f}" for first in (0, 20, -15, 5, 30)]
    write("found.csv", "\n".join(["order,amplitude,phase", *rows]))
    on = with_analyser("driver: manual; phase: {basis: sine, reference: other}")
    phase = errors(calibrate(on, "A,50,230 V,11,10,30\n", export="found.csv", harmonics=11), "phase")
    assert phase["value"] == approx([0], abs=0.01)
    assert line(phase, "Resolution")["contribution"] == approx([0.01 * math.hypot(1, 11) / 12**0.5])
    assert line(phase, "Repeatability")["contribution"] == approx([0], abs=1e-9)


def test_a_workbooks_trailing_zeros_give_the_resolution():
    import openpyxl

    book = openpyxl.Workbook()
    for row in (("order", "amplitude"), (1, 230), (3, 23)):
        book.active.append(row)
    book.active["B2"].number_format, book.active["B3"].number_format = "0.0", "0.000"
    book.save("found.xlsx")
    run = calibrate(with_analyser("driver: manual"), "A,50,230 V,3,10,0\n", export="found.xlsx")
    assert line(errors(run, "amplitude"), "Resolution of the")["contribution"] == approx(
        [0.1 / 12**0.5, 1e-3 / 12**0.5]
    )


def test_a_column_of_points_that_is_named_must_be_there():
    write("found.csv", EXPORT.replace("Test;", "Step;"))
    with pytest.raises(RunError, match="no column 'test'"):
        calibrate(with_analyser(MANUAL), "A,50,230 V,3,10,10\n", export="found.csv")


LIMITS = "format: 1\nname: Trial\nvoltage: {of_reading: 1 %}\nphase: {fixed: 0.1°, per_order: 0.2°}\n"


def compared_with_limits(amplitude, procedure="harmonic-analyser"):
    """A display of 1 V steps shows orders 1, 3 and 7 of 230 V, 23 V and 11.5 V. This is its fundamental."""
    write("found.csv", f"order,amplitude,phase\n1,{amplitude},0.00\n3,23.000,0.80\n7,11.500,0.80\n")
    on = with_analyser("driver: manual; phase: {basis: sine}")
    rows = "A,50,230 V,3,10,0\n,,,7,5,0\n"
    return calibrate(on, rows, procedure=procedure, export="found.csv", limits=write("limits.yaml", LIMITS))


def test_the_guard_band_fails_an_error_within_u_of_its_limit():
    # The limit is 1 % of 230 V. The display's step gives U = 0.9545 × 0.5 V, so an error of 2 V is within U of it.
    error = errors(compared_with_limits(232), "amplitude")
    assert error["tolerance"][0] == approx([-2.3, 2.3], abs=1e-3)
    assert error["acceptance"][0] == approx([-1.823, 1.823], abs=2e-3)
    assert (error["value"][0], error["verdict"][0]) == (approx(2, abs=0.01), "fail")


def test_the_guard_band_has_the_width_that_the_step_asks_for():
    text = shipped_files("procedure")["harmonic-analyser"].read_text(encoding="utf-8")
    halved = write("halved.yaml", text.replace("rule: =rule", "rule: =rule\n              guard_factor: 0.5"))
    error = errors(compared_with_limits(232, halved), "amplitude")
    assert error["acceptance"][0] == approx([-2.061, 2.061], abs=2e-3)
    assert error["verdict"][0] == "pass"


def test_each_phase_has_the_tolerance_of_its_own_order_and_each_result_its_role():
    run = compared_with_limits(230)
    phase = errors(run, "phase")
    assert phase["orders"] == [3, 7]
    assert [upper for _, upper in phase["tolerance"]] == approx([0.1 + 3 * 0.2, 0.1 + 7 * 0.2])
    assert phase["verdict"] == ["fail", "pass"]
    (step,) = [step for step in run.data["steps"] if step["kind"] == "compare_analyser"]
    assert {name: run.results[each]["role"] for name, each in step["results"].items()} == {
        "reference_amplitude": "reference",
        "indicated_amplitude": "indication",
        "amplitude_error": "error",
        "reference_phase": "reference",
        "indicated_phase": "indication",
        "phase_error": "error",
    }
    assert {run.results[each]["channel"] for each in step["results"].values()} == {"U1"}


def test_a_formula_sees_the_verdicts_of_the_comparison():
    text = shipped_files("procedure")["harmonic-analyser"].read_text(encoding="utf-8")
    asks = """          - require:
              that: =failed(errors) and passed(errors.amplitude_error) and passed(errors.phase_error[1])
              otherwise: Only the phase of order 3 fails.
"""
    run = compared_with_limits(230, write("asks.yaml", text.replace("as: errors\n", "as: errors\n" + asks)))
    assert [step["status"] for step in run.data["steps"] if step["kind"] == "require"][-1] == "done"


def test_the_reference_s_uncertainty_is_in_the_csv_file_and_is_not_printed():
    run = calibrate(short_wt("{}"))
    with Path(run.folder, "results.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for name in ("amplitude", "phase", "thd"):
        error = errors(run, name)
        # What is left of the error's variance without the display's lines is the reference's.
        display = [
            row["contribution"] for row in error["budget"] if " of the " in row["input"] and row["input"][:2] == "Re"
        ]
        expected = np.sqrt(np.square(error["u"]) - np.square(display).sum(axis=0))
        reference = error["id"].replace(f"{name}_error", f"reference_{name}")
        found = [float(row["u"]) for row in rows if row["result"] == reference]
        assert min(found) > 0
        assert found == approx(np.atleast_1d(expected), rel=1e-4)
        assert not np.any(run.results[reference]["reported"]["U"])
