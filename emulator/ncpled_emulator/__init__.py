"""LED driver chips in virtual time, behind the pins of an emulated board."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import chips
    from ._board.model import Board, BoardChip
    from ._board.reader import board_names, load_board
    from ._circuit import Circuit
    from ._engine import Outcome
    from ._errors import BoardError, ImageError, NotEmulatedError
    from ._faults import Fault
    from ._history import History
    from ._i2c import Transfer
    from ._nets import Pull, Pwm
    from ._violations import Violation

__all__ = [
    "CORNERS",
    "MCUS",
    "RUNTIMES",
    "Board",
    "BoardChip",
    "BoardError",
    "Circuit",
    "Fault",
    "History",
    "ImageError",
    "NotEmulatedError",
    "Outcome",
    "Pull",
    "Pwm",
    "Transfer",
    "Violation",
    "board_names",
    "chips",
    "load_board",
]

CORNERS = ("min", "typ", "max")
MCUS = ("rp2040", "rp2350", "esp32", "esp32s3", "esp32c3")
RUNTIMES = ("micropython", "circuitpython", "blinka")

# pytest imports this package at every start, so its contents wait until they are used.
_HOMES = {
    "Board": "._board.model",
    "BoardChip": "._board.model",
    "BoardError": "._errors",
    "Circuit": "._circuit",
    "Fault": "._faults",
    "History": "._history",
    "ImageError": "._errors",
    "NotEmulatedError": "._errors",
    "Outcome": "._engine",
    "Pull": "._nets",
    "Pwm": "._nets",
    "Transfer": "._i2c",
    "Violation": "._violations",
    "board_names": "._board.reader",
    "load_board": "._board.reader",
}


def __getattr__(name: str) -> Any:
    if name == "chips":
        return import_module(".chips", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
