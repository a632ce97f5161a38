"""The kinds of step: those that ship, and those that other packages add under the entry point `harmocal.steps`."""

from __future__ import annotations

from functools import cache

from harmocal.files.plugins import load_plugins
from harmocal.steps.base import Step
from harmocal.steps.comparison.budget import Budget
from harmocal.steps.comparison.compare_analyser import CompareAnalyser
from harmocal.steps.comparison.compare_fourier import CompareFourier
from harmocal.steps.comparison.sampling_converter import SamplingConverter
from harmocal.steps.comparison.standards import StateInputs
from harmocal.steps.control.basic import Prompt, Require, SwitchOff, Wait
from harmocal.steps.control.test_points import TestPoints
from harmocal.steps.entry.enter import Enter
from harmocal.steps.entry.read import Read
from harmocal.steps.entry.read_analyser import ReadAnalyser
from harmocal.steps.sampling.count_frequency import CountFrequency
from harmocal.steps.sampling.dc_reference_check import DcReferenceCheck
from harmocal.steps.sampling.fit_harmonics import FitHarmonics
from harmocal.steps.sampling.load_recording import LoadRecording
from harmocal.steps.sampling.phase_delay import PhaseDelayCalibration
from harmocal.steps.sampling.power import PowerStep
from harmocal.steps.sampling.sample import Sample
from harmocal.steps.sampling.select_parameters import SelectParameters
from harmocal.steps.sampling.stored_calibration import LoadPhaseCalibration
from harmocal.steps.sampling.swerlein_rms import SwerleinRms
from harmocal.steps.sources.apply_harmonics import ApplyHarmonics
from harmocal.steps.sources.apply_waveform import ApplyWaveform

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
    StateInputs,
    Budget,
    SamplingConverter,
)


@cache
def step_kinds() -> dict[str, type[Step]]:
    return load_plugins("harmocal.steps", Step, {step.kind: step for step in SHIPPED})
