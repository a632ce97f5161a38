# room_step.py
from typing import Annotated

from harmocal.extend import Observation, Outcome, Quantity, Result, Role, Step, Text, bounded, unit


class RoomTemperature(Step):
    """Read the room's temperature."""

    kind = "room_temperature"
    title = "Room temperature"
    gives = Quantity

    probe: Annotated[Text, Role("thermometer")]

    def acquire(self, session):
        yield Observation("reading", {"celsius": session.driver(self.probe).celsius()})

    def evaluate(self, observations, context):
        name = context.instruments[self.probe].name
        error = context.once(("logger", name), lambda: bounded(f"Error ({name})", 0, 0.3, unit("°C")))
        found = bounded(f"Resolution ({context.step})", observations[0]["celsius"], 0.05, unit("°C")) + error
        return Outcome(found, {"temperature": Result(found, "Room temperature")})
