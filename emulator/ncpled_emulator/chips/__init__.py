"""One model per chip, and the two base classes for models of your own."""

from ._base import Chip, I2CChip
from ._ncp5005 import NCP5005
from ._ncp5008 import NCP5008, NCP5009
from ._ncp5604 import NCP5604A, NCP5604B
from ._ncp5608 import NCP5608
from ._ncp5612 import NCP5612
from ._operating_point import OperatingPoint

__all__ = [
    "NCP5005",
    "NCP5008",
    "NCP5009",
    "NCP5604A",
    "NCP5604B",
    "NCP5608",
    "NCP5612",
    "Chip",
    "I2CChip",
    "OperatingPoint",
]
