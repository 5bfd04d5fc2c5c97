"""Filtered PWM into an NCP5005's FB pin, as in its datasheet's Figure 29. More duty is less light."""

from micropython import const

from ncpled._dimmer import Dimmer

_LOGIC_MV = const(3300)
_FILTER_SETTLE_MS = const(50)  # five times the 10 ms that the datasheet recommends


class Feedback(Dimmer):
    """Steps count the time that the pin is low. They run from the network's dimmest up to nominal."""

    def add_network(self, en: object, feedback_mv: int, series_milliohms: int, fb_milliohms: int) -> None:
        self._port.check_pin("en", en)
        if en is self._pin:
            raise ValueError(f"en and fb must be different pins, got {en!r} for both")
        self._en_pin = en
        self._network = feedback_mv, series_milliohms, fb_milliohms
        # Nominal is where the filtered pin equals the feedback voltage. The dim end stops at 1 % of it.
        nominal_high = self._steps * feedback_mv
        top = self._steps - -(-nominal_high // _LOGIC_MV)
        most_high = nominal_high * (100 * fb_milliohms + 99 * series_milliohms) // (100 * fb_milliohms * _LOGIC_MV)
        self._skipped = max(self._steps - most_high, 0) - 1
        self.levels = top - self._skipped
        if self.levels < 1:
            raise ValueError("r_fb is too large beside r_pwm and r_filter: no duty gives a usable current")

    def open(self, active_low: bool = True, start_pulse: bool = False) -> None:
        self._en = self._port.Output(self._en_pin, 0)
        try:
            super().open(True)
            self._dim(1)
        except BaseException:
            self._en.release()
            raise
        self._port.sleep_ms(_FILTER_SETTLE_MS)  # so that the first light comes up from the dim end

    def step_na(self, level: int) -> int:
        feedback_mv, series, fb = self._network
        excess = (self._steps - level - self._skipped) * _LOGIC_MV - self._steps * feedback_mv
        whole = self._steps * feedback_mv * series
        return level and self._full_na * (whole - excess * fb) // whole

    def write(self, level: int) -> None:
        # The network cannot reach zero, so off is EN's job. FB keeps its duty meanwhile.
        if level:
            self._dim(level)
            if not self.level:
                self._port.sleep_us(self._period_us)
        self._en.write(level > 0)
        if not (level and self.level):
            self._port.sleep_us(self._start_us)

    def _dim(self, level: int) -> None:
        # Never 0, at which the pin would change hands with a low glitch: full current.
        self._pwm.write(max(self._lit_u16(level + self._skipped), 1))

    def release(self) -> None:
        super().release()
        self._en.release()
