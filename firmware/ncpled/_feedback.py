"""Filtered PWM into an NCP5005's FB pin, as in its datasheet's Figure 29. More duty is less light."""

from micropython import const

from ncpled._dimmer import START_US, Dimmer
from ncpled.light import _backend, _milliohms

_LOGIC_MV = const(3300)
# PWM Operation.
_DEFAULT_HZ = const(10_000)
_MAX_OHMS = const(1_000_000)
_FILTER_SETTLE_MS = const(50)  # five times the 10 ms that the datasheet recommends


class Feedback(Dimmer):
    """Steps count the time that the pin is low. They run from the network's dimmest up to nominal."""

    def __init__(
        self, en: object, fb: object, full_na: int, frequency: "int | None", feedback_mv: int, ohms: "tuple[float, ...]"
    ) -> None:
        series = _milliohms("r_pwm", ohms[0], 1, _MAX_OHMS) + _milliohms("r_filter", ohms[1], 1, _MAX_OHMS)
        shunt = _milliohms("r_fb", ohms[2], 1, _MAX_OHMS)
        super().__init__("fb", fb, full_na, _DEFAULT_HZ if frequency is None else frequency)
        _backend().check_pin("en", en)
        if en is fb:
            raise ValueError(f"en and fb must be different pins, got {en!r} for both")
        self.en_pin = en
        self.network = feedback_mv, series, shunt
        # Nominal is where the filtered pin equals the feedback voltage. The dim end stops at 1 % of it.
        nominal_high = self.steps * feedback_mv
        top = self.steps - -(-nominal_high // _LOGIC_MV)
        most_high = nominal_high * (100 * shunt + 99 * series) // (100 * shunt * _LOGIC_MV)
        self.skipped = max(self.steps - most_high, 0) - 1
        self._levels = top - self.skipped
        if self._levels < 1:
            raise ValueError("r_fb is too large beside r_pwm and r_filter: no duty gives a usable current")

    def open(self, invert: bool = True) -> None:
        self.en = _backend("_output").Output(self.en_pin, 0)
        try:
            super().open(True)
            self.pwm.write(self.duty_u16(1))
        except BaseException:
            self.en.release()
            raise
        _backend().sleep_ms(_FILTER_SETTLE_MS)  # so that the first light comes up from the dim end

    def _step_na(self, level: int) -> int:
        feedback_mv, series, shunt = self.network
        excess = (self.steps - level - self.skipped) * _LOGIC_MV - self.steps * feedback_mv
        whole = self.steps * feedback_mv * series
        return level and self.full_na * (whole - excess * shunt) // whole

    def _put(self, level: int) -> None:
        # The network cannot reach zero, so off is EN's job. FB keeps its duty meanwhile:
        # at 0 the pin would change hands with a low glitch, which is full current.
        if level:
            self.pwm.write(self.duty_u16(level))
            if not self._level:
                self.sleep_us(self.period_us)
        self.en.write(level > 0)
        if not (level and self._level):
            self.sleep_us(START_US)

    def _release(self) -> None:
        super()._release()
        self.en.release()
