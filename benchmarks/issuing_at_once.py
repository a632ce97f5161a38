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
from common import counts_from_command_line, failed, finish, target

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
POWER_CUT_EVERY = 8
"""Of so many kills, the last takes all the workers."""


def write_files():
    """A short procedure, with a job and a bench that it can be issued with."""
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
            harmocal.issue(run, "The signatory", register=register, key="signing-key.p12")
        except harmocal.Mistakes as error:
            if "already issued" not in str(error):  # as it is, if the kill came after the commit
                raise


def start_worker(register, runs):
    """Forked from a server that has imported everything, a killed worker is back at once."""
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    context.set_forkserver_preload(
        ["harmocal.certificate.issuing.lifecycle", "harmocal.reference.starter", "harmocal.certificate.rendering.pdf"]
    )
    heard, said = context.Pipe(duplex=False)
    with heard, said:
        worker = context.Process(target=work, args=(register, runs, said))
        worker.start()
        heard.recv()
    return worker


def wait_until_a_number_is_taken(worker):
    """A marker shows it. That is the moment at which a kill could leave a gap."""
    while worker.is_alive() and not any(Path("certificates").glob("*.pending")):
        time.sleep(0.001)


def faults_in(register, certificates):
    """What is wrong with the register and its files, which should hold so many certificates."""
    documents = harmocal.certificates(register=register)
    numbers = [f"CAL-{date.today().year}-{n:04}" for n in range(1, certificates + 1)]
    files = list(Path("certificates").glob("*.pdf"))
    checks = {
        "a gap or a repeat": [each["number"] for each in documents] == numbers,
        "a run issued twice": len({each["run"] for each in documents}) == certificates,
        "the files are not the numbers'": sorted(each.stem for each in files) == numbers,
        "a file does not verify": all(harmocal.verify(each, register=register).ok for each in files),
    }
    return failed(checks)


def issue_together(register, certificates, processes, kills, seed=1):
    """In the current folder. Returns how many kills found their process at work, and what is wrong afterwards."""
    write_files()
    lay_out(Path(), trial_key=True)
    runs = [str(harmocal.run("short.yaml", "bench.yaml", job="job.yaml").folder) for _ in range(certificates)]
    harmocal.approve("short.yaml", "The signatory", register=register)

    chance = random.Random(seed)
    shares = [runs[number::processes] for number in range(processes)]
    workers = [start_worker(register, share) for share in shares]
    killed = 0
    for turn in range(kills):
        victim = turn % processes
        if turn % 2:
            wait_until_a_number_is_taken(workers[victim])
            time.sleep(chance.uniform(0, 0.05))
        else:
            time.sleep(chance.uniform(0, 1))
        is_power_cut = (turn + 1) % POWER_CUT_EVERY == 0
        victims = range(processes) if is_power_cut else [victim]
        for number in victims:
            killed += workers[number].is_alive()
            workers[number].kill()
            workers[number].join()
            workers[number] = start_worker(register, shares[number])
    for worker in workers:
        worker.join()
    wrong = faults_in(register, certificates)
    if any(worker.exitcode for worker in workers):
        wrong.append("a worker failed")
    return killed, wrong


def study(name, register, certificates, processes):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        killed, wrong = issue_together(register, certificates, processes, kills=2 * processes)
    summary = "; ".join(wrong) or "no gap, no repeat, and every file verifies"
    target(f"{name}: {certificates} certificates by {processes} processes, {killed} killed: {summary}", not wrong)


if __name__ == "__main__":
    counts = counts_from_command_line(__doc__, certificates=200, processes=8)
    study("SQLite", "register.sqlite", counts.certificates, counts.processes)
    if postgresql := os.environ.get("HARMOCAL_TEST_POSTGRESQL"):
        with own_schema(postgresql) as own:
            study("PostgreSQL", own, counts.certificates, counts.processes)
    else:
        target("PostgreSQL: HARMOCAL_TEST_POSTGRESQL names no database", False)
    finish()
