import subprocess
import sys

REPLAY = """
import sys
from pathlib import Path

from harmocal.records.run import RunRecord
from harmocal.runs.replaying import replay

assert replay(RunRecord(Path(sys.argv[1]))).results
print(*sys.modules)
"""


def test_a_replay_loads_no_library_of_the_bus_or_of_recordings(demo):
    replayed = subprocess.run([sys.executable, "-c", REPLAY, demo.folder], capture_output=True, text=True, check=True)
    loaded = set(replayed.stdout.split())
    assert "harmocal.steps" in loaded
    assert not loaded & {"pyvisa", "openpyxl", "comtrade", "scipy.io"}
