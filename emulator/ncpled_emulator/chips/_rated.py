"""Checks that the onsemi models share."""

import math
from typing import ClassVar

from .._mcus import LOGIC_VOLTS
from ._base import Chip

_ROUNDING = 1e-9


def positive(name: str, value: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise ValueError(f"{name} must be a number above 0, got {value!r}")
    return value


class RatedChip(Chip):
    # Every datasheet's power supply section gives these, unless a model says otherwise.
    _supply_range_volts: ClassVar[tuple[float, float]] = (2.7, 5.5)
    _input_overshoot_volts: ClassVar[float] = 0.3

    def _input_high_volts(self) -> float:
        raise NotImplementedError

    def on_attach(self) -> None:
        supply = self.supply_volts
        lowest, highest = self._supply_range_volts
        self._at_least("supply-range", "the supply is", supply, lowest, "V", "Vbat")
        self._at_most("supply-range", "the supply is", supply, highest, "V", "Vbat")
        subject = f"on a {supply:g} V supply, the MCU's high level is"
        self._at_least("logic-level", subject, LOGIC_VOLTS, self._input_high_volts(), "V", "VIH")
        rating = supply + self._input_overshoot_volts
        self._at_most("logic-level", subject, LOGIC_VOLTS, rating, "V", "digital input voltage")

    def _at_least(self, rule: str, subject: str, value: float, limit: float, unit: str, where: str) -> None:
        if value < limit * (1 - _ROUNDING):
            message = f"{subject} {value:.6g} {unit}; the minimum is {limit:.6g} {unit}"
            self._broken(rule, message, value, limit, unit, where)

    def _at_most(self, rule: str, subject: str, value: float, limit: float, unit: str, where: str) -> None:
        if value > limit * (1 + _ROUNDING):
            message = f"{subject} {value:.6g} {unit}; the maximum is {limit:.6g} {unit}"
            self._broken(rule, message, value, limit, unit, where)

    def _broken(self, rule: str, message: str, value: float, limit: float, unit: str, where: str) -> None:
        reference = f"{self.part} datasheet, {where}"
        self.violation(rule, message, measured=value, limit=limit, unit=unit, reference=reference)
