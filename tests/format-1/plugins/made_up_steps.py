"""Steps that between them use the members of Step, Session, Context, Observation, Quantity, Result and Outcome."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from harmocal import InputError
from harmocal.extend import (
    AnyQuantity,
    Context,
    Hertz,
    Limits,
    Observation,
    Outcome,
    Quantity,
    Result,
    Role,
    Sampling,
    SamplingVoltmeter,
    Seconds,
    Session,
    Step,
    Text,
    Truth,
    Volts,
    bounded,
    quantity,
    uncertain,
    unit,
)

VOLT = unit("V")


class SupplyVoltage(Step):
    """Say what a supply is to give from here on."""

    kind = "supply_voltage"
    title = "Supply"
    gives = Quantity

    supply: Annotated[Text, Role("source")]
    voltage: Volts
    settle: Seconds = 1.0

    def sources(self, context):
        return {self.supply: (lambda driver: driver.set(self.voltage), self.settle)}

    def evaluate(self, observations, context):
        assert Role(needs="source").needs == "source" and not self.acquires()
        assert context.limits.current is None and context.limits.voltage in (None, 12)  # None with no bench
        context.limits.enforce(self.voltage, VOLT)
        return Outcome(quantity(self.voltage, VOLT))


@dataclass(frozen=True)
class Probed:
    mean: Quantity
    each: Quantity


class ProbeVoltage(Step):
    """Read a probe, and compare it with what was set."""

    kind = "probe_voltage"
    title = "Probed voltage"
    gives = Probed
    texts = ("instruction",)
    continues = True

    probe: Annotated[Text, Role("probe")]
    expected: AnyQuantity
    instruction: Text
    table: Text
    frequency: Hertz = 50.0
    invert: Truth = False
    limits: Limits | None = None

    def lifetime(self):
        return 3600.0

    def rehearse(self, context):
        if self.frequency > 1000:
            raise InputError("The probe stops at 1 kHz.", "Lower it.", context.place(("frequency",)))

    def acquire(self, session: Session):
        if not session.recorded:
            yield session.reconnect(self.instruction)
        session.signal()
        session.station.signal()
        probe, operator = session.driver(self.probe), session.operator
        assert probe is session.station.driver(session.name(self.probe))
        yield Observation("volts", {"taken after": len(session.recorded)}, np.array(probe.volts()))
        operator.confirm("Look at the probe's lamp.")
        yield Observation(name="lamp", data={"colour": operator.ask("The lamp's colour")})
        operator.tell("The probe was read.")
        operator.warn("The probe is made up.")
        operator.wait(0.01)
        operator.progress(self.title, 1, 1)
        session.store("probe.txt", b"Left by a plug-in.\n")
        yield Observation("kept", session.keep(session.context.locate(self.table)))
        yield Observation("counts", array=np.arange(6, dtype=np.int32).reshape(2, 3))
        session.station.suspend()

    def evaluate(self, observations, context: Context):
        seen = {each.name: each for each in observations}
        assert seen["confirmed"]["text"] == self.instruction and seen["lamp"].array is None and seen["lamp"].time
        assert seen["counts"].values.shape == (2, 3) and seen["kept"].data

        fitted, table = context.instruments[self.probe], context.open(self.table, "table")
        assert (fitted.title, fitted.driver.role, fitted.config.serial) == ("A probe", "probe", "42")
        assert table.name.endswith(self.table) and context.procedure.content
        assert context.library.open(self.table, "table", context.procedure).content == table.content
        assert context.today.year >= 2026 and float(context.scope["level"]) == 5
        assert (context.policy.probability, context.policy.method) == (0.95, "auto")
        assert context.transducer(None) is None
        factor = context.figures(self.probe)["factor", None]
        assert float(factor) == float(table.content)
        offset = context.once(("offset", fitted.name), lambda: bounded(f"Offset ({fitted.name})", 0, 1e-4, VOLT))
        assert context.shared["offset", fitted.name] is offset

        each = uncertain(f"Noise ({context.step})", seen["volts"].array, 1e-3, VOLT, dof=9) * factor + offset
        each = -each if self.invert else +each
        mean = sum(each) / len(each)
        error = (mean - self.expected).to(unit("mV"))
        assert isinstance(mean, Quantity) and mean.unit == VOLT and not mean.exact and mean.sensitivities
        assert quantity(value=1.0, unit=VOLT).exact and each[1:].value.shape == (2,)
        assert (error.unit.symbol, error.unit.scale) == ("mV", 1e-3)
        assert math.isclose(float(abs(1 - 2 * (1 / factor) ** 2 + 2**factor)), 1.0107505, rel_tol=1e-5)
        own = uncertain(name="Drift", value=0, u=1e-5, unit=VOLT) + bounded(
            name="Thermal voltage", value=0, half_width=1e-5, unit=VOLT
        )

        limits = self.limits
        assert (limits.rule, limits.guard_factor, limits.specification) == ("non_binary", 0.5, "Its data sheet")
        assert (float(limits.tolerance), limits.lower, limits.upper, limits.nominal) == (0.02, None, None, None)
        window = Limits(lower=quantity(4.9, VOLT), upper=quantity(5.1, VOLT), rule="simple")
        results = {
            "each": Result(each, "Each reading", unit("mV"), [1, 2, 3], window),
            "mean": Result(mean + own, "Mean", None, None, None, None, None, "voltage", None, 50.0, None, {}, 7, None),
            "error": Result(
                quantity=error,
                label="Error of the probe",
                shown=unit("µV"),
                orders=None,
                limits=limits,
                near_noise=None,
                clearance=None,
                measurand="voltage",
                level=float(self.expected),
                frequency=self.frequency,
                policy=context.policy.model_copy(update={"probability": 0.99}),
                coherences={},
            ),
            "third": Result(quantity(1 / 3), "A third", digits=3),
            "seventh": Result(quantity(1 / 7), "A seventh", places=2),
        }
        assert (results["error"].quantity, results["error"].label) == (error, "Error of the probe")
        return Outcome(
            value=Probed(mean, each),
            results=results,
            facts={"Lamp": seen["lamp"]["colour"]},
            figures={"spread": np.ptp(seen["volts"].values), "readings": seen["volts"].values},
            plots=[{"kind": "errors", "result": "each"}],
            notes=["A note of the plug-in."],
            warnings=["A warning of the plug-in."],
        )


class MeterFigures(Step):
    """Take a burst with a shipped driver, and report what the run knows of the meter and the divider."""

    kind = "meter_figures"
    title = "Figures of the meter"
    gives = Quantity

    meter: Annotated[Text, Role("sampling_voltmeter")]
    divider: Annotated[Text | None, Role("divider")] = None

    def acquire(self, session):
        session.signal()
        meter = session.driver(self.meter)
        assert isinstance(meter, SamplingVoltmeter) and meter.memory() >= 20 and meter.clock_constant() > 0
        sampling = Sampling(1e3, 1e-3, 2e-3, 20)
        assert sampling == Sampling(range=1e3, aperture=1e-3, interval=2e-3, samples=20, trigger="immediate", level=0)
        scale = meter.configure(sampling)
        meter.arm(0)
        assert meter.link.wait_for(16, 1.0)
        yield Observation("burst", {"scale": scale}, meter.collect())

    def evaluate(self, observations, context):
        (burst,) = observations
        meter, declared = context.meter(self.meter), context.figures(self.meter)
        assert burst.values.shape == (20,) and meter is context.meter(self.meter)
        assert meter.name == context.instruments[self.meter].name and meter.noise(10.0, 1e-3) > 0
        assert meter.timebase() is declared["timebase", None] and meter.calibration(10.0) is declared["gain", 10.0]
        assert context.transducer(self.divider).name == context.instruments[self.divider].name
        gain = meter.gain(10.0, 1e-3, 1.0)
        results = {
            "meter_gain": Result(gain, "Gain"),
            "meter_offset": Result(meter.offset(10.0), "Offset"),
            "meter_aperture": Result(meter.aperture(1e-3), "Aperture"),
        }
        return Outcome(gain, results, {"Meter": meter.name}, {"scale": burst["scale"]}, (), ["A note."], [])


class SpectrumSummary(Step):
    """Report figures that follow from the result of fit_harmonics."""

    kind = "spectrum_summary"
    title = "Summary of the spectrum"
    gives = Quantity
    shorthand = "spectrum"

    spectrum: Any

    def rehearse(self, context):
        """Before the run there is no spectrum yet."""

    def evaluate(self, observations, context):
        first, second = self.spectrum, self.spectrum.second
        for each in filter(None, (first, second)):
            single = (each.frequency, each.dc, each.rms, each.total_rms, each.thd)
            lists = (each.amplitude, each.ratio, each.phase, each.angle, each.in_phase, each.quadrature)
            assert all(isinstance(part, Quantity) for part in (*single, *lists))
            assert {len(part) for part in (*lists, each.present, each.noise)} == {each.harmonics}
            assert each.present[0] and each.thd_present
        share = first.amplitude[0] / first.rms
        orders = list(range(1, first.harmonics + 1))
        results = {
            "share": Result(share, "Share of the fundamental", unit("%")),
            "peaks": Result(first.amplitude * math.sqrt(2), "Peak", orders=orders),
        }
        if second is None:
            assert first.phase_shift is None
        else:
            assert second.second is None
            results["quotient"] = Result(first.amplitude[0] / second.amplitude[0], "Quotient of the fundamentals")
            results["shift"] = Result(first.phase_shift[0], "Shift of the fundamental")
        return Outcome(share, results)
