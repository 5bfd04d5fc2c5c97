"""NCP5005: a boost converter for one LED string. Datasheet NCP5005/D."""

from collections.abc import Mapping
from typing import ClassVar

from .._clock import NS_PER_US
from .._nets import Pull
from ._enabled import EnabledChip
from ._rated import positive

_FEEDBACK_VOLTS = 0.2  # equation 9


class NCP5005(EnabledChip):
    """The datasheet gives no range for PWM on EN, so none is checked."""

    pulls: ClassVar[Mapping[str, Pull]] = {"en": Pull(0, 100_000)}  # REN
    _start_ns = 100 * NS_PER_US  # Ioutdly
    _rated_ma = 100
    _rating_source = "pin 5"

    def __init__(self, *, r_sense: float) -> None:
        self._full_ma = 1000 * _FEEDBACK_VOLTS / positive("r_sense", r_sense)

    def _input_high_volts(self) -> float:
        return 1.3
