"""Many processes issue certificates at once, and some are killed: no gap, no repeat, no number without its file.

    python benchmarks/issuing_at_once.py [CERTIFICATES [PROCESSES]]

It runs on SQLite, and in a schema of its own in the PostgreSQL database that HARMOCAL_TEST_POSTGRESQL names.
"""

import multiprocessing
import os
import random
import sys
import tempfile
import time
import uuid
from contextlib import chdir, contextmanager
from datetime import date
from pathlib import Path

import sqlalchemy as sa
from common import finish, target

import harmocal
from harmocal.reference.starter import lay_out

PROCEDURE = """
format: 1
id: short
title: A short calibration
method: A stated value.
steps: [{budget: {model: {y: x}, inputs: {x: {value: 1.5 V, u: 1 mV}}}}]
"""
JOB = """
format: 1
customer: {name: Example Customer, address: Nowhere}
item: {description: Example item, serial: "1"}
operator: The operator
conditions: {temperature: 23 °C}
traceability: None; this is a trial.
"""
BENCH = "format: 1\nlaboratory: {name: Example Laboratory, address: Nowhere, country: BR}\n"


def write_files():
    for name, text in (("short.yaml", PROCEDURE), ("job.yaml", JOB), ("bench.yaml", BENCH)):
        Path(name).write_text(text, encoding="utf-8")


@contextmanager
def own_schema(url):
    """A URL for a register of its own within the database."""
    name = f"trial_{uuid.uuid4().hex}"
    engine = sa.create_engine(sa.make_url(url).set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE SCHEMA {name}")
        try:
            yield f"{url}?options=-csearch_path%3D{name}"
        finally:
            connection.exec_driver_sql(f"DROP SCHEMA {name} CASCADE")
    engine.dispose()


def work(register, runs, began):
    """A worker says when it has begun, so that the kills fall within the issuing."""
    began.send(True)
    for run in runs:
        try:
            harmocal.issue(run, "The signatory", register=register)
        except harmocal.Mistakes as error:
            if "already issued" not in str(error):  # as it is, if the kill came after the commit
                raise


def issue_together(register, certificates, processes, kills, seed=1):
    """In the current folder. Returns how many kills found their process at work, and what is wrong afterwards."""
    write_files()
    lay_out(Path(), trial_key=True)
    runs = [str(harmocal.run("short.yaml", "bench.yaml", job="job.yaml").folder) for _ in range(certificates)]
    harmocal.approve("short.yaml", "The signatory", register=register)

    # Forked from a server that has imported everything, a killed worker is back at once.
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    context.set_forkserver_preload(
        ["harmocal.certificate.issuing.actions", "harmocal.reference.starter", "harmocal.certificate.rendering.pdf"]
    )

    def start(share):
        heard, said = context.Pipe(duplex=False)
        with heard, said:
            (worker := context.Process(target=work, args=(register, share, said))).start()
            heard.recv()
        return worker

    chance, killed, shares = random.Random(seed), 0, [runs[n::processes] for n in range(processes)]
    workers = [start(share) for share in shares]
    for turn in range(kills):
        worker = workers[n := turn % processes]
        # A marker means that a number has been taken: the moment at which a kill could leave a gap.
        while turn % 2 and worker.is_alive() and not any(Path("certificates").glob("*.pending")):
            time.sleep(0.001)
        time.sleep(chance.uniform(0, 0.05 if turn % 2 else 1))
        for each in range(processes) if turn % 8 == 7 else [n]:  # now and then all, as in a power cut
            killed += workers[each].is_alive()
            workers[each].kill()
            workers[each].join()
            workers[each] = start(shares[each])
    for worker in workers:
        worker.join()
    documents = harmocal.certificates(register=register)
    numbers = [f"CAL-{date.today().year}-{n:04}" for n in range(1, certificates + 1)]
    checks = {
        "a worker failed": not any(worker.exitcode for worker in workers),
        "a gap or a repeat": [each["number"] for each in documents] == numbers,
        "a run issued twice": len({each["run"] for each in documents}) == certificates,
        "the files are not the numbers'": sorted(each.stem for each in Path("certificates").glob("*.pdf")) == numbers,
        "a file does not verify": all(
            harmocal.verify(each, register=register).ok for each in Path("certificates").glob("*.pdf")
        ),
    }
    return killed, [text for text, held in checks.items() if not held]


def study(name, register, certificates, processes):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        killed, wrong = issue_together(register, certificates, processes, kills=2 * processes)
    summary = "; ".join(wrong) or "no gap, no repeat, and every file verifies"
    target(f"{name}: {certificates} certificates by {processes} processes, {killed} killed: {summary}", not wrong)


if __name__ == "__main__":
    sizes = [*map(int, sys.argv[1:3]), *(200, 8)[len(sys.argv) - 1 :]]
    study("SQLite", "register.sqlite", *sizes)
    if postgresql := os.environ.get("HARMOCAL_TEST_POSTGRESQL"):
        with own_schema(postgresql) as own:
            study("PostgreSQL", own, *sizes)
    else:
        target("PostgreSQL: HARMOCAL_TEST_POSTGRESQL names no database", False)
    finish()
