"""The kinds of step: those that ship, and those that other packages add under the entry point `harmocal.steps`."""

from __future__ import annotations

from functools import cache

from harmocal.files.plugins import load_plugins
from harmocal.steps.apply_harmonics import ApplyHarmonics
from harmocal.steps.apply_waveform import ApplyWaveform
from harmocal.steps.base import Step
from harmocal.steps.basic import Prompt, Require, SwitchOff, Wait
from harmocal.steps.budget import Budget
from harmocal.steps.compare_analyser import CompareAnalyser
from harmocal.steps.compare_fourier import CompareFourier
from harmocal.steps.count_frequency import CountFrequency
from harmocal.steps.dc_reference_check import DcReferenceCheck
from harmocal.steps.enter import Enter
from harmocal.steps.fit_harmonics import FitHarmonics
from harmocal.steps.load_recording import LoadRecording
from harmocal.steps.phase_delay import LoadPhaseCalibration, PhaseDelayCalibration
from harmocal.steps.power import PowerStep
from harmocal.steps.read import Read
from harmocal.steps.read_analyser import ReadAnalyser
from harmocal.steps.sample import Sample
from harmocal.steps.sampling_converter import SamplingConverter
from harmocal.steps.select_parameters import SelectParameters
from harmocal.steps.swerlein_rms import SwerleinRms
from harmocal.steps.test_points import TestPoints

SHIPPED: tuple[type[Step], ...] = (
    Prompt,
    Enter,
    Read,
    Wait,
    Require,
    DcReferenceCheck,
    ApplyWaveform,
    ApplyHarmonics,
    SwitchOff,
    CountFrequency,
    SelectParameters,
    Sample,
    PhaseDelayCalibration,
    LoadPhaseCalibration,
    LoadRecording,
    FitHarmonics,
    SwerleinRms,
    CompareFourier,
    PowerStep,
    TestPoints,
    ReadAnalyser,
    CompareAnalyser,
    Budget,
    SamplingConverter,
)


@cache
def step_kinds() -> dict[str, type[Step]]:
    return load_plugins("harmocal.steps", Step, {step.kind: step for step in SHIPPED})
