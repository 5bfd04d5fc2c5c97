"""NCP5604A (four LEDs) and NCP5604B (three): charge pumps dimmed by PWM on EN. Datasheet NCP5604/D."""

from micropython import const

from ncpled._checks import milliohms
from ncpled._dimmer import DEFAULT_HZ, Dimmer
from ncpled.light import Light

# Load Current Calculation, equation 2: I = 156 V / R.
_LED_VOLTS = const(156)
_MIN_OHMS = const(6240)
_MAX_OHMS = const(312_000)
_START_US = const(100)  # Tstart


class NCP5604A(Light):
    """`en` is the pin on EN, `r_bias` the resistor on IREF in ohms, `frequency` the PWM rate in Hz.

    `switch` is a pin whose high puts `r_switched` in parallel with `r_bias`, for a second, higher range.
    """

    def __init__(
        self,
        en: object,
        *,
        r_bias: float,
        frequency: int = DEFAULT_HZ,
        max_current_ma: "float | None" = None,
        switch: object = None,
        r_switched: "float | None" = None,
    ) -> None:
        full_na = _LED_VOLTS * 10**12 // milliohms("r_bias", r_bias, _MIN_OHMS, _MAX_OHMS)
        if switch is None and r_switched is None:
            dimmer = Dimmer("en", en, full_na, frequency, _START_US)
        else:
            from ncpled._two_ranges import TwoRanges

            upper_na = full_na + _LED_VOLTS * 10**12 // milliohms("r_switched", r_switched, _MIN_OHMS, _MAX_OHMS)
            if upper_na > _LED_VOLTS * 10**9 // _MIN_OHMS:
                together = _LED_VOLTS * 10**9 // upper_na
                raise ValueError(f"r_bias and r_switched in parallel must be {_MIN_OHMS} ohms or more, got {together}")
            dimmer = ranges = TwoRanges("en", en, full_na, frequency, _START_US)
            ranges.add_range(switch, upper_na)
        super().__init__(dimmer, max_current_ma)
        dimmer.open(start_pulse=True)


class NCP5604B(NCP5604A):
    """The three-LED part. It is driven exactly like the NCP5604A."""
