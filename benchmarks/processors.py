"""Every released record and certificate, and some new records, verified with the arithmetic of other processors.

    python benchmarks/processors.py

OPENBLAS_CORETYPE selects another kernel of OpenBLAS, and NPY_DISABLE_CPU_FEATURES turns off NumPy's own vector code.
Each is set for one process only. It needs an x86-64 processor with AVX2.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from common import finish, target

import harmocal

FIXTURES = Path(__file__).resolve().parents[1] / "tests" / "format-1"
WITHOUT_AVX512 = "X86_V4 AVX512_ICL AVX512_SPR"
PROCESSORS = {
    "this processor": {},
    "Haswell": {"OPENBLAS_CORETYPE": "Haswell"},
    "Sandybridge": {"OPENBLAS_CORETYPE": "Sandybridge"},
    "Nehalem, with no AVX in NumPy": {
        "OPENBLAS_CORETYPE": "Nehalem",
        "NPY_DISABLE_CPU_FEATURES": f"X86_V3 {WITHOUT_AVX512}",
    },
}
VERIFY = """
import json, sys, harmocal
print(json.dumps({path: harmocal.verify(path).failure for path in sys.argv[1:]}))
"""
# Equal coefficients give the matrix a repeated eigenvalue, whose eigenvectors differ between kernels.
EQUAL_CORRELATIONS = """
format: 1
id: correlated
title: Equal correlations
steps:
  - budget:
      method: monte-carlo
      model: {y: a * b + c * d}
      inputs: {a: {value: 1, u: 1}, b: {value: 2, u: 1}, c: {value: 1, u: 1}, d: {value: 2, u: 1}}
      correlations: [[a, b, 0.3], [a, c, 0.3], [a, d, 0.3], [b, c, 0.3], [b, d, 0.3], [c, d, 0.3]]
"""


def released(folder):
    with tarfile.open(FIXTURES / "laboratory.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    shutil.unpack_archive(FIXTURES / "run.zip", folder / "first")
    laboratory = folder / "laboratory"
    first = [folder / "first", FIXTURES / "certificate.pdf"]
    return [*first, *laboratory.glob("runs/*"), *laboratory.glob("certificates/*.pdf")]


def new(folder):
    benches = {"generator-verification": "simulated-ideal", "harmonic-analyser": "simulated"}
    benches["harmonic-power"] = "simulated-ideal"
    runs = [harmocal.run(name, bench, seed=1, out=folder / name) for name, bench in benches.items()]
    runs.append(harmocal.run("generator-verification", "simulated", seed=1, out=folder / "demo"))
    angles = 2 * np.pi * 50.3 * np.arange(4000) / 10_000
    np.save(folder / "noiseless.npy", np.sin(angles) + 0.01 * np.sin(3 * angles + 1))
    runs.append(harmocal.analyse(folder / "noiseless.npy", 20, rate="10 kHz", unit="V", out=folder / "noiseless"))
    (folder / "correlated.yaml").write_text(EQUAL_CORRELATIONS)
    runs.append(harmocal.run(folder / "correlated.yaml", out=folder / "correlated"))
    return [run.folder for run in runs]


def failures(paths, settings, folder):
    environment = os.environ | settings
    environment["PYTHONPATH"] = os.pathsep.join([str(FIXTURES / "plugins"), *sys.path])
    line = [sys.executable, "-B", "-c", VERIFY, *map(str, paths)]
    done = subprocess.run(line, env=environment, cwd=folder, capture_output=True, check=True)
    return [f"{Path(path).name}: {failure}" for path, failure in json.loads(done.stdout).items() if failure]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        paths = [*released(Path(scratch)), *new(Path(scratch))]
        for processor, settings in PROCESSORS.items():
            failed = failures(paths, settings, scratch)
            target(f"{processor}: {len(paths) - len(failed)} of {len(paths)} verify. {' '.join(failed)}", not failed)
    finish()
