"""Each kind of file, saved as Windows and spreadsheets save it, gives the values that were typed into it."""

import math
import re
import unicodedata
from datetime import date
from pathlib import Path

import pytest
from pytest import approx

import harmocal
from harmocal import InputError
from harmocal.files.document import load_yaml
from harmocal.files.library import Library, read_file
from harmocal.files.schema import validate
from harmocal.laboratory.bench import read_bench
from harmocal.recordings import read_recording
from harmocal.recordings.channel import ChannelRequest
from harmocal.reference.file_kinds import FILES
from harmocal.steps.control.test_points import points_in
from harmocal.steps.entry.analyser_export import read_export
from harmocal.steps.entry.analyser_values import DisplayedValue
from harmocal.steps.sources.waveform_file import load_waveform
from harmocal.uncertainty.units import DEGREE, PERCENT, VOLT

BENCH = """format: 1
laboratory:
  name: Medições
limits:
  voltage: 12.5 V
instruments:
  divider:
    driver: divider
    certificate: {number: C-1, issuer: A laboratory, due: never}
    rating: 600 V
    output_resistance: 1000
    k: 2
    correlation: 0.8
"""
POINTS = "    points:\n      - {frequency: 0, ratio: 100, u_ratio: 6 µV/V, u_phase: 0}\n"


def procedure(path):
    assert harmocal.check(path) == []
    found = harmocal.run(path, None, out="run").data
    return [found["results"]["y"]["value"], load_yaml(read_file(path)).data["title"]]


def bench(path):
    found = read_bench(str(path), Library(), date.today())
    return [
        found.file.laboratory.name,
        found.file.limits.voltage,
        found.instruments["divider"].config.points[0].u_ratio,
    ]


def job(path):
    found = validate(FILES["job"], load_yaml(read_file(path)))
    return [found.customer.name, str(found.item.received)]


def budget(path):
    found = harmocal.budget(path, "linear")
    return [found["title"], found["results"]["y"]["value"], found["results"]["y"]["u"]]


def points(path):
    (point,) = points_in(read_file(path))
    listed = [x for each in point.harmonics for x in (each.order, each.ratio, each.phase)]
    return [point.name, point.frequency, float(point.fundamental), *listed]


def transducer(path):
    Path("bench.yaml").write_text(f"{BENCH}    table: {path}\n", encoding="utf-8")
    rows = read_bench("bench.yaml", Library(), date.today()).instruments["divider"].config.points
    return [x for row in rows for x in (row.frequency, float(row.ratio), row.u_ratio, row.phase, row.u_phase)]


def export(path):
    units = {("amplitude", 1): VOLT, ("amplitude", 3): VOLT, ("phase", 3): DEGREE, ("thd", 0): PERCENT}
    wanted = {DisplayedValue(*value): unit for value, unit in units.items()}
    (found,) = read_export(read_file(path), {}, "Tensão alta", wanted)
    return [float(text) for text in (*found.amplitudes.values(), found.phases[3], found.thd)]


def waveform(path):
    return load_waveform(str(path), Library().open)[0].table.tolist()


def harmonics(path):
    found = harmocal.waveform(path, 5)["results"]
    return [*found["ratio"]["value"][2::2], found["phase"]["value"][4]]


def recording(path):
    trace = read_recording(path, ChannelRequest())
    return [trace.interval, *trace.values]


YAML = {
    procedure: (
        "format: 1\nid: trial\ntitle: Tensão\nparameters:\n  x:\n    default: 2.5 µV\n"
        "steps:\n  - budget:\n      model:\n        y: {formula: 2 * x, unit: V}\n",
        [5e-6, "Tensão"],
    ),
    bench: (BENCH + POINTS, ["Medições", 12.5, 6e-6]),
    job: (
        "format: 1\ncustomer:\n  name: Medições\nitem:\n  description: X\n  received: 2026-04-03\n",
        ["Medições", "2026-04-03"],
    ),
    budget: (
        "format: 1\ntitle: Tensão\nmodel:\n  y: {formula: 2 * x, unit: V}\n"
        "inputs:\n  x:\n    value: 1.5 V\n    u: 3 µV\n",
        ["Tensão", 3, 6e-6],
    ),
}
TABLES = {
    points: (
        "Point,Frequency (Hz),Fundamental (µA),Order,Ratio (%),Phase (°)\n"
        "Tensão alta,49.5,250.5,3,1.125,180\n,,,5,6,-90\n",
        ["Tensão alta", 49.5, 250.5e-6, 3, 0.01125, math.pi, 5, 0.06, -math.pi / 2],
    ),
    transducer: (
        "Frequency (kHz),Ratio,U ratio (ppm),Phase (µrad),U phase (µrad)\n0,100.0012,6,0,0\n1.5,100.125,8,-10.5,9\n",
        [0, 100.0012, 6e-6, 0, 0, 1500, 100.125, 8e-6, -10.5e-6, 9e-6],
    ),
    export: (
        "Point,Order,Amplitude (µV),Phase (°)\n"
        "Tensão alta,1,230.125,0\nTensão alta,3,23.5,10.4\nTensão alta,THD,10.03,\n",
        [230.125e-6, 23.5e-6, 10.4, 10.03],
    ),
    waveform: ("Time (µs),Value\n0,0.25\n1,1\n2,-0.125\n3,-1\n", [0.25, 1, -0.125, -1]),
    harmonics: ("Order,Ratio (%),Phase (°)\n3,5.5,180\n5,1.125,-12.5\n", [0.055, 0.01125, -12.5]),
    recording: (
        "Time (µs),Tensão (µV)\n" + "".join(f"{200 * n},{n - 2.125}\n" for n in range(10)),
        [200e-6, *(1e-6 * (n - 2.125) for n in range(10))],
    ),
}
SAMPLES = YAML | TABLES


def by_header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def units_below(header):
    cells = [re.fullmatch(r"(.*?)(?: \((.*)\))?", cell) for cell in header.split(",")]
    return ",".join(cell[1] for cell in cells) + "\n" + ",".join(cell[2] or "-" for cell in cells)


ANY_FILE = {
    "plain": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CR LF": lambda text: text.replace("\n", "\r\n"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n \n"),
    "Greek mu": lambda text: text.replace("µ", "μ"),
    "u for micro": lambda text: text.replace("µ", "u"),
    "combining accents": lambda text: unicodedata.normalize("NFD", text),
}
YAML_FILE = {
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text),
    "a title": lambda text: "# Bench 2; März 2026\n---\n" + text,
    "stray spaces": lambda text: text.replace(": ", " :  ").replace("\n", " \t\n"),
}
TABLE_FILE = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "a title": lambda text: "Bench 2; März, 2026\nOperator:,The operator\n,,\n" + text,
    "stray spaces": lambda text: text.replace(",", " , ").replace("\n", " \n "),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "capitals": by_header(lambda header: header.replace("µ", "u").upper()),
    "lower case": by_header(str.lower),
    "a row of units": by_header(units_below),
    "line breaks in headings": by_header(lambda header: re.sub(r"([^,]+) (\(.*?\))", '"\\1\n\\2"', header)),
    "remarks": lambda text: text.replace("\n", ",checked\n", 2).replace("checked", "Remarks", 1),
}


def read(kind, content):
    path = Path("file.yaml" if kind in YAML else "file.csv")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return kind(path)


@pytest.mark.parametrize(
    ("kind", "form"),
    [(kind, form) for kind in SAMPLES for form in ANY_FILE | (YAML_FILE if kind in YAML else TABLE_FILE)],
)
def test_the_same_result(no_drafts, kind, form):
    text, expected = SAMPLES[kind]
    change = (ANY_FILE | (YAML_FILE if kind in YAML else TABLE_FILE))[form]
    assert read(kind, change(text)) == [x if isinstance(x, str) else approx(x, 1e-9, 1e-15) for x in expected]


@pytest.mark.parametrize(
    ("kind", "old", "new", "words"),
    [
        (bench, "12.5 V", "1,234 V", "file.yaml:5: .*'1,234' is ambiguous"),
        (bench, "12.5 V", "500 MV", "file.yaml:5: .*'MV' is ambiguous"),
        (bench, "never", "03/04/2026", "file.yaml:9: .*'03/04/2026' is ambiguous"),
        (job, "2026-04-03", "03/04/2026", "file.yaml:6: .*the day or the month"),
        (budget, "1.5 V", "1,234 V", "'1,234' is ambiguous"),
        (budget, "3 µV", "3 MV", "'MV' is ambiguous"),
        (points, "250.5", '"1,234"', "file.csv:2: '1,234' is ambiguous"),
        (points, "µA", "MA", "'MA' is ambiguous"),
        (transducer, "1.5", '"1,234"', "file.csv:3: '1,234' is ambiguous"),
        (export, "23.5", '"1,234"', "file.csv:3: '1,234' is ambiguous"),
        (export, "µV", "MV", "'MV' is ambiguous"),
        (export, "(°)\n", "(°)\n,,mV,°\n", "file.csv:2: 'amplitude' is in µV by its heading, and in mV"),
        (harmonics, "5.5", '"1,234"', "file.csv:2: '1,234' is ambiguous"),
        (harmonics, "(°)\n3,5.5", "(°),Remarks\n3,5,5", "file.csv:2: This row has 4 cells"),
        (recording, "µV", "MV", "file.csv:1: 'MV' is ambiguous"),
        (recording, "µV", "M V", "file.csv:1: 'MV' is ambiguous"),
        (recording, "µs", "æs", "file.csv:1: The time column's unit, 'æs'"),
    ],
)
def test_what_is_ambiguous_is_named(kind, old, new, words):
    with pytest.raises(InputError, match=words):
        read(kind, SAMPLES[kind][0].replace(old, new))


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        *((waveform, f"Value\n{bad}\n1.0\n-0.5\n-1.0\n") for bad in ("NaN", "inf", "#DIV/0!", "about 0.5", "０．５")),
        *((waveform, f"n,Value\n{bad}\n1,1.0\n2,-0.5\n3,-1.0\n") for bad in ("0,n/a", "0,", "x,0.5")),
        *((recording, TABLES[recording][0].replace("0,-2.125", bad)) for bad in ("0,NaN", "#REF!,0.5", "0,?")),
    ],
)
def test_a_damaged_first_row_does_not_pass_for_a_title(kind, text):
    with pytest.raises(InputError, match="file.csv:2: .*first row of values"):
        read(kind, text)


def test_an_empty_row_in_a_lone_column_could_be_a_lost_value():
    assert read(waveform, b"Value\r\r\n1.0\r\r\n-0.5\r\r\n-1.0\r\r\n") == [1, -0.5, -1]
    with pytest.raises(InputError, match="file.csv:2: An empty row"):
        read(waveform, "Value\n\n1.0\n-0.5\n-1.0\n")


@pytest.mark.parametrize("heading", ["Time ms", "Time in ms", "Time/ms", '"Time, ms"', "t_ms"])
def test_a_unit_of_time_without_brackets(heading):
    assert read(recording, TABLES[recording][0].replace("Time (µs)", heading))[0] == approx(0.2)


@pytest.mark.parametrize(("heading", "unit"), [("Channel A", None), ("u_a", None), ("Current A", "A"), ("i_a", "A")])
def test_a_is_amperes_only_for_a_current(heading, unit):
    read(recording, TABLES[recording][0].replace("Tensão (µV)", heading))
    found = read_recording(Path("file.csv"), ChannelRequest()).unit
    assert (found and found.symbol) == unit


def test_another_script_is_refused_until_its_code_page_is_named():
    text = YAML[job][0].replace("Medições", "Лаборатория")
    with pytest.raises(InputError, match="file.yaml:3: .*neither UTF-8 nor Windows-1252.*# encoding"):
        read(job, text.encode("cp1251"))
    assert read(job, f"# encoding: cp1251\n{text}".encode("cp1251"))[0] == "Лаборатория"


@pytest.mark.parametrize("kind", [job, points])
def test_two_encodings_in_one_file(kind):
    text = SAMPLES[kind][0]
    with pytest.raises(InputError, match=f":{len(text.splitlines()) + 1}: The file mixes two encodings"):
        read(kind, text.encode() + "# 23 °C\n".encode("cp1252"))


def test_a_channel_name_in_a_guessed_code_page_is_reported():
    text = TABLES[recording][0].replace("Tensão", "Napětí")
    read(recording, text.encode("cp1250"))
    assert "Windows-1252, which gives 'Napìtí'" in read_recording(Path("file.csv"), ChannelRequest()).warnings[0]
    read(recording, f"# encoding: cp1250\n{text}".encode("cp1250"))
    trace = read_recording(Path("file.csv"), ChannelRequest())
    assert (trace.name, trace.warnings) == ("Napětí", [])
