"""The drivers of particular models, and of instruments that are worked by hand."""

from harmocal.instruments.drivers.fluke6105a import Fluke6105a
from harmocal.instruments.drivers.hp3245a import Hp3245a
from harmocal.instruments.drivers.hp3458a import Hp3458a
from harmocal.instruments.drivers.keysight33500b import Keysight33500b
from harmocal.instruments.drivers.manual import ManualItem, ManualSource
from harmocal.instruments.drivers.scpi import Scpi
from harmocal.instruments.drivers.yokogawa_wt import YokogawaWt
from harmocal.instruments.roles import Driver

MODELS: tuple[type[Driver], ...] = (
    Hp3458a,
    Hp3245a,
    Keysight33500b,
    Fluke6105a,
    ManualSource,
    YokogawaWt,
    Scpi,
    ManualItem,
)
