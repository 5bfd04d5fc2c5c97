"""NCP5604A (four LEDs) and NCP5604B (three): charge pumps dimmed by PWM on EN. Datasheet NCP5604/D."""

from micropython import const

from ncpled._dimmer import START_US, Dimmer
from ncpled.light import Light, _milliohms

_TYPING = const(False)
if _TYPING:
    __all__ = ("NCP5604A", "NCP5604B")

# Load Current Calculation, equation 2: I = 156 V / R.
_LED_VOLTS = const(156)
_MIN_OHMS = const(6240)
_MAX_OHMS = const(312_000)


def _full_na(name: str, value: object = _MIN_OHMS) -> int:
    """By default, the most that the chip can give."""
    return _LED_VOLTS * 10**12 // _milliohms(name, value, _MIN_OHMS, _MAX_OHMS)


class _Pump(Dimmer):
    def _put(self, level: int) -> None:
        # From off, the first pulse must last the start-up time.
        if level and not self._level:
            start_u16 = min(START_US * self.frequency * 65536 // 1_000_000, 65535)
            if self.duty_u16(level) < start_u16:
                self.pwm.write(start_u16)
                self.sleep_us(self.period_us + (start_u16 == 65535) * START_US)
        super()._put(level)


class NCP5604A(Light):
    """`en` is the pin on EN, `r_bias` the resistor on IREF in ohms, `frequency` the PWM rate: 1250 Hz by default.

    `switch` is a pin whose high puts `r_switched` in parallel with `r_bias`, for a second, higher range.
    """

    def __init__(
        self,
        en: object,
        *,
        r_bias: float,
        frequency: "int | None" = None,
        max_current_ma: "float | None" = None,
        switch: object = None,
        r_switched: "float | None" = None,
    ) -> None:
        if switch is r_switched is None:
            dimmer = _Pump("en", en, _full_na("r_bias", r_bias), frequency)
        else:
            from ncpled._two_ranges import TwoRanges

            dimmer = TwoRanges(en, r_bias, frequency, switch, r_switched)
        super().__init__(dimmer, max_current_ma)
        dimmer.open()


class NCP5604B(NCP5604A):
    """The three-LED part. It is driven exactly like the NCP5604A."""
