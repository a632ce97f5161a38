# room_driver.py
from pathlib import Path

from harmocal.extend import Driver, Fault, Instrument, Text


class LoggerConfig(Instrument):
    file: Text
    """The file to which the logger appends a temperature in °C on each line."""


class RoomLogger(Driver):
    name = "room-logger"
    title = "Room temperature logger"
    role = "thermometer"
    Config = LoggerConfig

    def celsius(self):
        try:
            return float(Path(self.config.file).read_text().split()[-1])
        except (OSError, ValueError, IndexError):
            raise Fault("The logger's file has no reading.", "Start the logger.", self.label) from None
