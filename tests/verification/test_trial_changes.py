"""Small improvements to harmocal, and another processor's rounding, must leave old certificates sound."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import edit, pages
from released import CERTIFICATES, examined_here

import harmocal
from harmocal.certificate.rendering import templates
from harmocal.files.library import shipped
from harmocal.procedure.results import Collected
from harmocal.records import tables
from harmocal.records.journal import Journal
from harmocal.records.run import RunRecord
from harmocal.results import reporting
from harmocal.results.result import Result
from harmocal.runs.replaying import replay
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import VOLT, prefixed

RUNS = ("generator", "analyser", "phase-shift", "typed-portuguese")


def each_outcome(monkeypatch, change):
    complete = Collected.complete_last_step
    monkeypatch.setattr(
        Collected,
        "complete_last_step",
        lambda self, outcome, *more, **keys: complete(self, change(outcome), *more, **keys),
    )


def each_result(monkeypatch, change):
    each_outcome(monkeypatch, lambda o: replace(o, results={name: change(each) for name, each in o.results.items()}))


def a_new_result(monkeypatch):
    """Every step gives it first, so that it also takes the plain name of a stored result."""
    new = Result(quantity(1.0), "Something new")
    each_outcome(
        monkeypatch, lambda outcome: replace(outcome, results={"frequency": new, "new": new, **outcome.results})
    )


def a_new_budget_line(monkeypatch):
    def with_a_slight_input(result):
        found = result.quantity
        if found.exact:
            return result
        slight = uncertain(
            "A slight effect", 0 * found.value, np.nan_to_num(standard_uncertainty(found)) / 100, found.unit
        )
        return replace(result, quantity=found + slight)

    each_result(monkeypatch, with_a_slight_input)


def budget_rows_in_another_order(monkeypatch):
    reported = reporting._Reporter.reported

    def reordered(*given):
        result = reported(*given)
        return result.model_copy(update={"budget": result.budget[::-1]})

    monkeypatch.setattr(reporting._Reporter, "reported", reordered)


def results_in_another_order(monkeypatch):
    each_outcome(monkeypatch, lambda outcome: replace(outcome, results=dict(reversed(outcome.results.items()))))


def other_wording(monkeypatch):
    each_result(
        monkeypatch, lambda result: replace(result, label=result.label.upper()) if not result.policy else result
    )
    each_outcome(monkeypatch, lambda outcome: replace(outcome, notes=["New."], warnings=["New."], facts={"New": "1"}))


def another_prefix(monkeypatch):
    each_result(monkeypatch, lambda r: replace(r, shown=prefixed(VOLT, "µ")) if r.quantity.unit == VOLT else r)


def a_better_estimate_of_bench_time(monkeypatch):
    def better(outcome):
        plans = {
            key: each | {"bench_time": 1.0} for key, each in outcome.figures.items() if key in ("plan", "forecast")
        }
        return replace(outcome, figures={**outcome.figures, **plans, "a_new_diagnostic": 1.0})

    each_outcome(monkeypatch, better)


def more_plot_points(monkeypatch):
    plot = {"kind": "waveform", "unit": "V", "channels": [{"x": list(range(1500)), "y": [0.0] * 1500}]}
    each_outcome(monkeypatch, lambda outcome: replace(outcome, plots=[plot]))


def products_the_other_way_round(monkeypatch):
    multiply = Quantity.__mul__

    def swapped(a, b):
        return multiply(b, a).to(multiply(a, b).unit) if isinstance(b, Quantity) else multiply(a, b)

    monkeypatch.setattr(Quantity, "__mul__", swapped)


def another_processor(monkeypatch):
    """Every matrix product's last bits differ, which is to say that every reading seems to be a few bits off."""
    read, chance = Journal._array, np.random.default_rng(1)

    def rounded_otherwise(self, raw, event):
        array = read(self, raw, event)
        return array * (1 + 1e-14 * chance.standard_normal(array.shape)) if event["name"] == "burst" else array

    monkeypatch.setattr(Journal, "_array", rounded_otherwise)


@pytest.mark.parametrize(
    "change",
    [
        a_new_result,
        a_new_budget_line,
        budget_rows_in_another_order,
        results_in_another_order,
        other_wording,
        another_prefix,
        a_better_estimate_of_bench_time,
        more_plot_points,
        products_the_other_way_round,
        another_processor,
    ],
)
def test_old_and_new_records_verify_after_a_change(released, demo, monkeypatch, change):
    folders = [demo.folder, *(released / "runs" / run for run in RUNS)]
    before = replay(RunRecord(folders[1])).model_dump_json()
    change(monkeypatch)
    assert replay(RunRecord(folders[1])).model_dump_json() != before, "the trial changed nothing"
    assert [harmocal.verify(folder).failure for folder in folders] == [None] * len(folders)
    found = examined_here(released / "certificates" / f"{CERTIFICATES['generator']}.pdf")
    assert (found.failure, found.reproduced) == (None, True)


def test_monte_carlo_with_its_draws_in_another_order_agrees_within_its_noise(released, monkeypatch):
    generator = np.random.Generator
    monkeypatch.setattr(np.random, "Generator", lambda bits: generator(np.random.Philox(bits.seed_seq)))
    monkeypatch.setattr(np.random, "default_rng", lambda seed: generator(np.random.Philox(seed)))
    found = harmocal.verify(released / "runs" / "monte-carlo")
    assert (found.failure, found.reproduced) == (None, True)
    assert "drew other random numbers" in found.unchecked[0]


def test_a_new_csv_column(released, demo, monkeypatch):
    monkeypatch.setattr(tables, "POINT_COLUMNS", (*tables.POINT_COLUMNS, "cmc"))
    assert b",cmc" in tables.results_csv([])
    assert [harmocal.verify(each).failure for each in (demo.folder, released / "runs" / "generator")] == [None, None]


def test_a_new_phrase_reaches_an_amendment_of_an_old_certificate(in_the_released_laboratory, monkeypatch):
    later = Path(shutil.copytree(shipped("templates"), "later")).resolve()
    edit(later / "en.yaml", "phrases:\n", "phrases:\n  novelty: A phrase of a later version.\n")
    edit(later / "certificate.xml.j2", "<pagebreak/>", '<p>{{ say("novelty") }}</p><pagebreak/>')
    monkeypatch.setattr(templates, "shipped", lambda _: later)
    number = CERTIFICATES["typed-portuguese"]
    assert examined_here(f"certificates/{number}.pdf").failure is None
    as_it_was = harmocal.amend(number, "The signatory", "With the record's own templates")
    renewed = harmocal.amend(as_it_was.number, "The signatory", "With the later ones", templates=later)
    assert ["A phrase of a later version." in " ".join(pages(each.path)) for each in (as_it_was, renewed)] == [
        False,
        True,
    ]
