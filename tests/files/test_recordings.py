"""Recordings. Those in HARMOCAL_TEST_DATA are compared with a plain least-squares fit that was made independently."""

from pathlib import Path

import numpy as np
import pytest
from helpers import cli, cli_json, line, pages, write
from pytest import approx

import harmocal
from harmocal import InputError, RunError


def test_the_real_3458a_record(data):
    found = cli_json("analyse", data / "twm-3458a", "--harmonics", 5, "--samples", "17000:27000", "--out", "r")
    results = found["results"]
    assert (round(results["frequency"]["value"], 5), round(results["amplitude"]["value"][0], 6)) == (52.99917, 0.699990)
    assert results["amplitude"]["value"][1:3] == approx([10.3e-6, 15.6e-6], abs=0.05e-6)
    assert results["dc"]["value"] == approx(104e-6, abs=0.5e-6)
    # 0.002 s over the file's 90 µs, as a rectangular limit.
    assert line(results["rms"], "Gain at short")["u"] == approx(0.002 / 90 / np.sqrt(3))
    assert "Range: 1 V · Aperture: 90 µs" in " ".join(pages("r/certificate.pdf"))


@pytest.mark.parametrize(
    ("name", "options", "frequency", "fundamental", "ratios"),
    [
        ("rigol/DS2072A-9.csv", {"harmonics": 25}, "500.03", "1.2539", {2: "47.35", 3: "29.32"}),
        ("rigol/DS1102E-B.csv", {"harmonics": 25}, "442.96e3", "2.5503", {3: "32.65"}),
        ("mains/001_ref.wav", {"harmonics": 3, "samples": "0:800"}, "50.0351", None, {3: "2.74"}),
        ("comtrade/test1.cfg", {"harmonics": 7, "samples": "0:900"}, "49.8875", "189.63", {5: "0.63"}),
    ],
)
def test_other_real_recordings(data, no_drafts, name, options, frequency, fundamental, ratios):
    def agrees(value, text):
        digits, _, exponent = text.partition("e")
        return value == approx(float(text), abs=0.51 * 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2])))

    results = harmocal.analyse(data / name, **options).results
    assert agrees(results["frequency"]["value"], frequency)
    assert fundamental is None or agrees(results["amplitude"]["value"][0], fundamental)
    assert all(agrees(100 * results["ratio"]["value"][order - 1], text) for order, text in ratios.items())


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("twm-3458a", {}),
        ("twm-3458a", {"samples": "17000:28000"}),
        ("comtrade/test1.dat", {"samples": "500:1500"}),
        ("mains/001_ref.wav", {}),
    ],
)
def test_real_records_that_are_not_one_signal(data, name, options):
    with pytest.raises(RunError, match="not one steady signal"):
        harmocal.analyse(data / name, 3, **options)


TIMES = np.arange(700) / 5000
SIGNAL = 0.1 + 2 * np.sin(2 * np.pi * 49.7 * TIMES + 1) + 0.2 * np.sin(6 * np.pi * 49.7 * TIMES + 3.5)


def rows(form, header="", times=TIMES, values=SIGNAL):
    return header + "".join(
        form.format(t=t, ms=1000 * t, v=v, mv=1000 * v, n=n) + "\n"
        for n, (t, v) in enumerate(zip(times, values, strict=True))
    )


def assert_spectrum(name, symbol="V", scale=1, **options):
    run = harmocal.analyse(name, 3, **options)
    results = run.results
    assert (results["frequency"]["value"], results["amplitude"]["unit"]) == (approx(49.7, abs=1e-4), symbol)
    assert results["amplitude"]["value"] == approx(np.array([2, 0, 0.2]) / np.sqrt(2) * scale, abs=2e-5 * scale)
    assert results["phase"]["value"][2] == approx(np.degrees(0.5), abs=0.01)
    return run


PLAIN = rows("{t:.6f},{v:.7f}", "Time (s),Voltage (V)\n")
TEXTS = {
    "plain": PLAIN,
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "quoted decimal commas": rows('"{t:.6f}";"{v:.7f}"', "t;u [V]\n").replace(".", ",").replace(";", ","),
    "a title, empty rows and spaces": "Test of 2026, bench 2\n2026\n\n"
    + PLAIN.replace(",", " , ").replace("\n0.01", "\n\n,\n0.01")
    + "\n\n",
    "capitals": PLAIN.upper(),
    "milli": rows("{ms:.3f},{mv:.4f}", "time_ms,U / mV\n"),
    "micro as u": rows("{t:.0f},{v:.7f}", "t (us),U (V)\n", TIMES * 1e6),
    "a row of units": rows("{t:.6f},{v:.7f},", "X,CH1,\nSecond,Volt,\n"),
    "an increment in the header": rows("{n},{v:.7f},", "X,CH2,Start,Increment,\nSequence,Volt,-3.5e-03,2.0e-04,\n"),
    "an oscilloscope's preamble": rows(
        "{t:.6e},{v:.7f}", "Model,MSO\nSample Interval,2e-4\nRecord Length,700\n\nTIME,CH1 (V)\n"
    ),
    "clock times": rows("2026-04-03 12:00:{t:09.6f},{v:.7f}", "timestamp,u (V)\n"),
    "a counter before the time": rows("{n},{t:.6f},{v:.7f}", "Sample,Time,Voltage (V)\n"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_tables_as_people_save_them(no_drafts, name):
    assert_spectrum(write("r.csv", TEXTS[name]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends(no_drafts, encoding):
    Path("r.csv").write_bytes(
        rows("{t:.0f};{v:.7f}", "Zeit (µs);Größe (V)\n", TIMES * 1e6).replace("\n", "\r\n").encode(encoding)
    )
    assert_spectrum("r.csv")


@pytest.mark.parametrize(
    "text", [rows("{v:.7f}"), rows("{v:.7f}").replace(".", ","), rows("{n} {v:.7f}"), rows("{v:.7f}\n")]
)
def test_without_a_time_column_the_rate_is_needed(no_drafts, text):
    assert_spectrum(write("r.csv", text), "1", rate=5000)
    with pytest.raises(InputError, match="--rate"):
        harmocal.analyse("r.csv", 3)


def test_channels_by_name_and_number(no_drafts):
    write("r.csv", rows("{t:.6f},{mv:.4f},{v:.7f}", "t,first (V),Second (A)\n"))
    assert_spectrum("r.csv", "A", channel="SECOND")
    assert_spectrum("r.csv", "A", channel=2)
    assert "none was chosen" in assert_spectrum("r.csv", scale=1000).data["steps"][0]["notes"][0]
    assert "Did you mean 'first'?" in cli("analyse", "r.csv", "--harmonics", 3, "--channel", "frist").stderr


def test_uneven_time_stamps_are_used_and_a_gap_is_reported(no_drafts):
    times = np.delete(TIMES + np.random.default_rng(0).uniform(0, 1e-4, 700), range(300, 340))
    values = 2 * np.sin(2 * np.pi * 49.7 * times + 1) + 0.2 * np.sin(6 * np.pi * 49.7 * times + 3.5)
    run = assert_spectrum(write("r.csv", rows("{t:.10f},{v:.7f}", "t,u (V)\n", times, values)))
    assert "gap of 8." in run.data["warnings"][0]


def test_one_lost_row_is_not_closed(no_drafts):
    kept = np.arange(700) != 350
    assert (
        "gap"
        in assert_spectrum(write("r.csv", rows("{t:.4f},{v:.7f}", "t,u (V)\n", TIMES[kept], SIGNAL[kept]))).data[
            "warnings"
        ][0]
    )


def test_other_formats(no_drafts):
    import openpyxl
    from scipy.io import wavfile

    book = openpyxl.Workbook()
    for row in [["A title"], [], ["Time (s)", "U (V)"], *np.column_stack([TIMES, SIGNAL]).tolist()]:
        book.active.append(row)
    book.save("r.xlsx")
    wavfile.write("r.wav", 5000, np.column_stack([0 * SIGNAL, np.round(SIGNAL / 4 * 2**31)]).astype(np.int32))
    np.save("r.npy", SIGNAL)
    np.savez("r.npz", time=TIMES, u=SIGNAL)
    write(
        "r.cfg",
        "Station,1,1999\n1,1A,0D\n1,UA,,,kV,1e-8,0,0,-999999,999999,1,1,P\n50\n1\n5000,700\n"
        + "01/01/2026,00:00:00.000000\n" * 2
        + "ASCII\n1\n",
    )
    write("r.dat", "".join(f"{n + 1},{200 * n},{round(v * 1e5)}\n" for n, v in enumerate(SIGNAL)))
    assert_spectrum("r.xlsx")
    assert_spectrum("r.wav", "1", scale=0.25, channel=2)
    assert_spectrum("r.npy", rate="5 kHz", unit="mV", scale=1e-3)
    assert_spectrum("r.npz", "1")
    assert_spectrum("r.cfg")


def test_the_budget_says_what_it_leaves_out_unless_the_digitiser_is_described(no_drafts):
    bare = assert_spectrum(write("r.csv", PLAIN))
    assert "leave out the digitiser's gain, offset, frequency response, time base" in bare.data["warnings"][0]
    write("d.yaml", "format: 1\ngain: {value: 2, u: 1e-3}\ntimebase: {value: 1, u: 1e-5}\noffset: 0\ncorner: 1000 MHz")
    described = assert_spectrum("r.csv", scale=2, digitiser="d.yaml")
    assert described.results["rms"]["u"] / described.results["rms"]["value"] == approx(5e-4, rel=1e-3)
    assert described.results["frequency"]["u"] == approx(49.7e-5, rel=1e-3)
    assert described.data["steps"][0]["notes"] == ["The budgets leave out the digitiser's own distortion."]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("0.010000,", "0.010000,\n0.010001,"), r"r.csv:52: A sample is missing"),
        (PLAIN.replace("0.010000,", "0.010000,NaN\n0.010001,"), r"r.csv:52: A sample is missing"),
        (PLAIN.replace("0.010000,", "0.010000,x"), r"r.csv:52: 'x.*' is not a number"),
        (PLAIN.replace("0.010000,", "0.010000,9.9E37\n0.010001,"), "an overload or a gap"),
        (PLAIN.replace("0.010000,", "0.009000,"), "does not advance at sample 50"),
        (PLAIN.replace("(V)", "(MV)"), "ambiguous"),
        (rows("{v:.7f}").replace("\n", "\n\n", 1), r"r.csv:2: An empty row"),
        ("u\n" + "1,234\n2,345\n" * 20, "'1,234' is ambiguous"),
        ("12,51\n17,25\n13,33\n" * 20, "one number with a decimal comma, or two columns"),
        ("", "empty"),
        ("a,b\nc,d\n", "no rows of numbers"),
    ],
    ids=range(11),
)
def test_what_is_doubtful_is_refused_with_its_place(text, words):
    with pytest.raises(InputError, match=words):
        harmocal.analyse(write("r.csv", text), 3, rate=5000)


@pytest.mark.parametrize("name", ["r.wav", "r.npy", "r.cfg", "r.xlsx", "r.csv"])
def test_a_damaged_file_is_exit_status_2(name):
    Path(name).write_bytes(b"PK\x03\x04" + bytes(range(256)))
    assert cli("analyse", name, "--harmonics", 3).exit_code == 2


def test_a_record_that_changes_is_not_one_signal():
    with pytest.raises(RunError, match="not one steady signal"):
        harmocal.analyse(write("r.csv", rows("{v:.7f}", values=SIGNAL * np.where(TIMES > 0.1, 0.8, 1))), 3, rate=5000)
