"""PWM with a second resistor switched in for the upper range: the NCP5604 datasheet's Figure 13."""

from ncpled.light import _backend
from ncpled.ncp5604 import _full_na, _Pump


class TwoRanges(_Pump):
    """The levels of the lower range come first, then those of the upper one that are above them."""

    def __init__(self, en: object, r_bias: float, frequency: "int | None", switch: object, r_switched: object) -> None:
        super().__init__("en", en, _full_na("r_bias", r_bias), frequency)
        self.upper_na = self.full_na + _full_na("r_switched", r_switched)
        if self.upper_na > _full_na(""):
            least, together = (round(r_bias * self.full_na / na) for na in (_full_na(""), self.upper_na))
            raise ValueError(f"r_bias and r_switched in parallel must be {least} ohms or more, got {together}")
        _backend().check_pin("switch", switch)
        if switch is en:
            raise ValueError(f"en and switch must be different pins, got {switch!r} for both")
        self.switch_pin = switch
        self.lower_levels = self._levels
        # One step more, so that rounding cannot bring the first upper level under the last lower one.
        upper_skipped = min(max(self.full_na * self.steps // self.upper_na + 1, self.skipped), self.steps - 1)
        self.upper_levels = self.steps - upper_skipped
        self._levels += self.upper_levels

    def open(self, invert: bool = False) -> None:
        self.switch = _backend("_output").Output(self.switch_pin, 0)
        try:
            super().open()
        except BaseException:
            self.switch.release()
            raise

    def _step_na(self, level: int) -> int:
        if level <= self.lower_levels:
            return super()._step_na(level)
        return self.upper_na * (level - self.upper_levels + self.skipped) // self.steps

    def _put(self, level: int) -> None:
        # The resistor is in only while the upper range's duty is, so the current never overshoots.
        if level <= self.lower_levels:
            self.switch.write(0)
            super()._put(level)
            return
        super()._put(level - self.upper_levels)
        if 0 < self._level <= self.lower_levels:
            self.sleep_us(self.period_us)
        self.switch.write(1)

    def _release(self) -> None:
        super()._release()
        self.switch.release()
