"""Plant small mistakes, one at a time, in the corrections, the decisions and the comparisons. A test must notice each.

A mutant that no test notices must be in mutation_survivors.yaml, with the reason why it changes no reported number
and no verdict. This needs the extra `mutation`, and a system with `fork`. No file is changed.
"""

import gc
import os
import signal
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pytest
import yaml
from common import note, run_parts, target
from mutants import functions_of, mutants_of, replace_function, replace_module

TESTS = Path(__file__).resolve().parents[1] / "tests"
SURVIVORS = Path(__file__).with_name("mutation_survivors.yaml")
PARTS = {
    "corrections": {
        "analysis.corrections.signal_path": ["analysis/test_meter_corrections.py"],
        "analysis.corrections.meter": ["analysis/test_meter_corrections.py"],
        "analysis.corrections.digitiser": ["analysis/test_meter_corrections.py"],
        "analysis.corrections.delay": ["analysis/test_delay_correction.py"],
        "analysis.corrections.transducer": ["instruments/test_transducers.py"],
    },
    "decisions": {
        "results.decision": ["uncertainty/test_decision_figures.py"],
        "results.limits": ["uncertainty/test_decision_figures.py"],
        "results.scope": ["uncertainty/test_scope.py"],
    },
    "comparisons": {
        "steps.comparison.compare_analyser": ["procedures/test_compared_figures.py"],
        "steps.comparison.limits_file": ["procedures/test_compared_figures.py"],
        "steps.comparison.compare_fourier": ["procedures/test_compared_figures.py"],
    },
}
"""Each module of harmocal, with the files of the tests that must notice its mutants. None of them simulates a run."""
PYTEST_OPTIONS = ["--numprocesses=0", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:terminal", "-o", "addopts="]
LONGEST = 60
"""In seconds of the processor. A mutant that takes longer is in a loop with no end."""
SURVIVED = 0
KILLED = 1
NOT_PLANTED = 70


class StopAtAFailure:
    """A plug-in of pytest for the process of one mutant."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if call.excinfo:
            os._exit(KILLED)


def run_pytest(files, plugin):
    with tempfile.TemporaryDirectory() as folder:
        paths = [str(TESTS / file) for file in files]
        return pytest.main([*PYTEST_OPTIONS, "--import-mode=importlib", f"--basetemp={folder}", *paths], [plugin])


def run_tests(items):
    for item, following in zip(items, [*items[1:], None], strict=False):
        item.ihook.pytest_runtest_protocol(item=item, nextitem=following)


class Trial:
    """A plug-in of pytest. It runs the tests as they are, and then in a fork of this process for each mutant."""

    def __init__(self, module, files):
        self.files = files
        self.mutants = mutants_of(module)
        self.callers = defaultdict(dict)
        self.survivors = None

    def _note_callers(self, items):
        """Run the tests, and note which of them call each function of the module."""
        path = str(self.mutants[0].path)

        def note_call(item, frame, event, argument):
            if frame.f_code.co_filename == path:
                self.callers[frame.f_code.co_qualname][item] = True

        for item, following in zip(items, [*items[1:], None], strict=True):
            sys.settrace(partial(note_call, item))
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
            sys.settrace(None)

    def _try(self, mutant, session):
        """In the fork. It gives the exit status."""
        if mutant.in_a_body:
            replace_function(mutant)
            session.config.pluginmanager.register(StopAtAFailure())
            run_tests(list(self.callers[mutant.scope]))
            return SURVIVED
        replace_module(mutant, TESTS)
        return SURVIVED if run_pytest(self.files, StopAtAFailure()) == pytest.ExitCode.OK else KILLED

    def _survives(self, mutant, session):
        child = os.fork()
        if not child:
            status = NOT_PLANTED
            try:
                signal.setitimer(signal.ITIMER_VIRTUAL, LONGEST)
                status = self._try(mutant, session)
            finally:
                os._exit(status)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status not in (SURVIVED, KILLED, -signal.SIGVTALRM):
            raise RuntimeError(f"The trial of '{mutant.becomes}' ended with status {status}.")
        return status == SURVIVED

    def _require_no_false_kill(self, session):
        """The module as it is must survive: once for each of its functions, and once when it is imported anew."""
        source = self.mutants[0].path.read_text(encoding="utf-8")
        controls = {each.scope if each.in_a_body else None: each for each in self.mutants}
        for mutant in controls.values():
            if not self._survives(replace(mutant, source=source), session):
                raise RuntimeError(f"The tests of {mutant.module} fail in a fork with no mutant.")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        self._note_callers(session.items)
        if session.testsfailed or not session.items:
            return True
        functions_of(self.mutants[0].path)  # once, for all the forks
        gc.freeze()  # or each fork would copy the memory that a collection walks
        self._require_no_false_kill(session)
        self.survivors = [mutant for mutant in self.mutants if self._survives(mutant, session)]
        gc.unfreeze()
        return True


@dataclass(frozen=True, kw_only=True)
class Excuse:
    """An entry of the list of survivors, which explains its keys."""

    module: str
    scope: str = ""
    was: str = ""
    becomes: str | None = None
    kind: str
    reason: str

    def covers(self, mutant):
        if (f"harmocal.{self.module}", self.scope) != (mutant.module, mutant.scope) or self.was not in mutant.was:
            return False
        if self.becomes is None:
            return self.kind == "wording"
        return mutant.was.replace(self.was, self.becomes, 1) == mutant.becomes


def try_module(module, files):
    """Print the survivors that are not listed, and count the outcomes."""
    trial = Trial(f"harmocal.{module}", files)
    run_pytest(files, trial)
    if trial.survivors is None:
        sys.exit(f"The mutants of {module} could not be tried. See that these tests pass: {', '.join(files)}.")
    listed = yaml.safe_load(SURVIVORS.read_text(encoding="utf-8")).get(module, [])
    excuses = [Excuse(module=module, **entry) for entry in listed]
    counts = Counter(mutants=len(trial.mutants), killed=len(trial.mutants) - len(trial.survivors))
    for mutant in trial.survivors:
        kind = next((excuse.kind for excuse in excuses if excuse.covers(mutant)), "unexplained")
        counts[kind] += 1
        if kind == "unexplained":
            note(f"Survived in {module} {mutant.scope}\n          - {mutant.was}\n          + {mutant.becomes}")
    for excuse in excuses:
        if not any(excuse.covers(mutant) for mutant in trial.survivors):
            note(f"No longer needed in {SURVIVORS.name}: {module} {excuse.scope} {excuse.was}")
    return counts


def try_part(name):
    counts = sum((try_module(module, files) for module, files in PARTS[name].items()), Counter())
    target(
        f"The {name}: {counts['mutants']} mutants, {counts['killed']} killed; of the survivors {counts['equivalent']} "
        f"are equivalent, {counts['wording']} change only wording, and {counts['unexplained']} are unexplained (0)",
        counts["unexplained"] == 0,
    )


if __name__ == "__main__":
    run_parts(__doc__, {name: partial(try_part, name) for name in PARTS})
