"""PWM with a second resistor switched in for the upper range: the NCP5604 datasheet's Figure 13."""

from ncpled._dimmer import Dimmer


class TwoRanges(Dimmer):
    """The levels of the lower range come first, then those of the upper one that are above them."""

    def add_range(self, switch: object, upper_na: int) -> None:
        self._port.check_pin("switch", switch)
        if switch is self._pin:
            raise ValueError(f"en and switch must be different pins, got {switch!r} for both")
        self._switch_pin = switch
        self._upper_na = upper_na
        self._lower_levels = self.levels
        # One step more, so that rounding cannot bring the first upper level under the last lower one.
        self._upper_skipped = min(max(self._full_na * self._steps // upper_na + 1, self._skipped), self._steps - 1)
        self.levels += self._steps - self._upper_skipped

    def open(self, active_low: bool = False, start_pulse: bool = False) -> None:
        self._switch = self._port.Output(self._switch_pin, 0)
        try:
            super().open(active_low, start_pulse)
        except BaseException:
            self._switch.release()
            raise

    def step_na(self, level: int) -> int:
        if level <= self._lower_levels:
            return super().step_na(level)
        return self._upper_na * (level - self._lower_levels + self._upper_skipped) // self._steps

    def write(self, level: int) -> None:
        # The resistor is in only while the upper range's duty is, so the current never overshoots.
        if level <= self._lower_levels:
            self._switch.write(0)
            super().write(level)
            return
        self._write_duty(level - self._lower_levels + self._upper_skipped)
        if 0 < self.level <= self._lower_levels:
            self._port.sleep_us(self._period_us)
        self._switch.write(1)

    def release(self) -> None:
        super().release()
        self._switch.release()
