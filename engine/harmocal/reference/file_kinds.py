"""The kinds of YAML file."""

from __future__ import annotations

from harmocal.analysis.profile import Profile
from harmocal.budgets.model import BudgetFile
from harmocal.certificate.rendering.wording import LanguageFile
from harmocal.files.schema import Schema
from harmocal.instruments.drivers.scpi import CommandsFile
from harmocal.laboratory.bench import BenchFile
from harmocal.laboratory.job import Job
from harmocal.procedure.tree import ProcedureFile
from harmocal.steps.comparison.limits_file import LimitsFile
from harmocal.steps.sampling.load_recording import DigitiserFile
from harmocal.steps.sources.waveform_file import WaveformFile

FILES: dict[str, type[Schema]] = {
    "procedure": ProcedureFile,
    "bench": BenchFile,
    "job": Job,
    "budget": BudgetFile,
    "waveform": WaveformFile,
    "digitiser": DigitiserFile,
    "profile": Profile,
    "commands": CommandsFile,
    "limits": LimitsFile,
    "language": LanguageFile,
}
"""The schema of each."""
