"""NCP5005: a boost converter for one LED string, dimmed by PWM on EN. Datasheet NCP5005/D."""

from micropython import const

from ncpled._checks import milliohms
from ncpled._dimmer import DEFAULT_HZ, Dimmer
from ncpled.light import Light

_FEEDBACK_MV = const(200)  # equation 9
# Pin 5: 1 to 100 mA of output.
_MIN_OHMS = const(2)
_MAX_OHMS = const(200)
_START_US = const(100)  # Ioutdly


class NCP5005(Light):
    """`en` is the pin on EN, `r_sense` the resistor on FB in ohms, `frequency` the PWM rate in Hz."""

    def __init__(
        self,
        en: object,
        *,
        r_sense: float,
        frequency: int = DEFAULT_HZ,
        max_current_ma: "float | None" = None,
    ) -> None:
        full_na = _FEEDBACK_MV * 10**9 // milliohms("r_sense", r_sense, _MIN_OHMS, _MAX_OHMS)
        dimmer = Dimmer("en", en, full_na, frequency, _START_US)
        super().__init__(dimmer, max_current_ma)
        dimmer.open()

    def restart(self) -> None:
        """Take EN low and return to the present level, which clears the over-voltage latch."""
        level = self.level
        self._send(0)
        self._send(level)
