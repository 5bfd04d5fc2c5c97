"""NCP5008 and NCP5009: boost converters that regulate inductor peak current. Datasheet NCP5008/D."""

from collections.abc import Mapping
from typing import ClassVar

from .._clock import NEVER_NS, NS_PER_S, NS_PER_US
from .._nets import Pull, Pwm
from ._rated import RatedChip, positive

# Table 1.
_REFERENCE_VOLTS = 1.24
_MIRROR_RATIO = 746
_LEVELS = 7
_VALLEY_UNITS = 0.5

# Digital section.
_MIN_CS_LOW_NS = 250
_MAX_CLOCK_HZ = 5_000_000
_POWER_ON_RESET_NS = 100 * NS_PER_US

# Power supply section.
_MAX_PEAK_MA = 400
_MAX_LED_MA = 75
_MAX_OUTPUT_VOLTS = 15

_EFFICIENCY = 0.8  # assumed; the datasheet has only curves


class NCP5008(RatedChip):
    """Attach it with a `clock` pin for REMOTE mode, or without one for LOCAL mode.

    `led_currents_ma` is an estimate, for a string of `series` LEDs of `forward_volts` each.
    """

    pins = ("cs",)
    optional_pins = ("clock",)
    pulls: ClassVar[Mapping[str, Pull]] = {"cs": Pull(1, 40_000)}  # Rcs, 20 to 80 kOhm
    _supply_range_volts = (2.7, 6.0)

    def __init__(self, *, r_ref: float, series: int = 3, forward_volts: float = 3.2) -> None:
        self._unit_ma = 1000 * _REFERENCE_VOLTS / positive("r_ref", r_ref) * _MIRROR_RATIO
        self._string_volts = positive("series", series) * positive("forward_volts", forward_volts)
        self._peak_ma = 0.0

    @property
    def peak_current_ma(self) -> float:
        """The inductor's peak current. Under PWM in LOCAL mode, its mean over a period."""
        return self._peak_ma

    def readings(self) -> dict[str, object]:
        return super().readings() | {"peak_current_ma": self._peak_ma, "led_currents_estimated": True}

    def _input_high_volts(self) -> float:
        return 0.7 * self.supply_volts

    def on_attach(self) -> None:
        super().on_attach()
        self._local = self.signal("clock") is None
        self._powered_ns = -_POWER_ON_RESET_NS  # a new circuit has been powered for a while

    def power_cycle(self) -> None:
        self._powered_ns = self.now_ns
        super().power_cycle()

    def on_power_up(self) -> None:
        self._selected_ns = NEVER_NS
        self._clocked_ns = -NS_PER_S
        self._count = 0
        signal = self.signal("cs")
        high_share = signal.duty if isinstance(signal, Pwm) else signal or 0
        self._regulate(1 if self._local else 0, 1 - high_share)

    def on_level(self, pin: str, level: int) -> None:
        if self._local:
            self._regulate(1, 1 - level)
        elif pin == "clock":
            if level and self._selected_ns != NEVER_NS:
                self._check_clock(NS_PER_S / max(self.now_ns - self._clocked_ns, 1))
                self._clocked_ns = self.now_ns
                self._count += 1
        elif level:
            self._latch()
        else:
            self._select()

    def on_pwm(self, pin: str, pwm: Pwm) -> None:
        if pin == "cs":
            self._check_cs_low(pwm.period_ns - pwm.high_ns)
        else:
            self._check_clock(pwm.frequency_hz)
        if self._local:
            self._regulate(1, 1 - pwm.duty)
            return
        super().on_pwm(pin, pwm)
        if pin == "cs":
            self._selected_ns = NEVER_NS
            self._regulate(0)  # each period is a frame with no clocks
        else:
            self._count = _LEVELS + 1

    def _select(self) -> None:
        awake_ns = self.now_ns - self._powered_ns
        subject = "CS fell during the power-on reset, after"
        self._at_least("start-up", subject, awake_ns / NS_PER_US, _POWER_ON_RESET_NS / NS_PER_US, "us", "tPOR")
        if awake_ns >= _POWER_ON_RESET_NS:
            self._selected_ns = self.now_ns
            self._count = _LEVELS + 1 if isinstance(self.signal("clock"), Pwm) else 0

    def _latch(self) -> None:
        if self._selected_ns != NEVER_NS:
            self._check_cs_low(self.now_ns - self._selected_ns)
            self._selected_ns = NEVER_NS
            self._regulate(self._count + _VALLEY_UNITS if 1 <= self._count <= _LEVELS else 0)

    def _check_cs_low(self, low_ns: float) -> None:
        self._at_least("pulse-width", "CS was low for", low_ns, _MIN_CS_LOW_NS, "ns", "Tcssetup")

    def _check_clock(self, frequency_hz: float) -> None:
        self._at_most("clock-rate", "CLOCK ran at", frequency_hz, _MAX_CLOCK_HZ, "Hz", "FCLK")

    def _regulate(self, peak_units: float, on_share: float = 1) -> None:
        peak_ma = self._unit_ma * peak_units if on_share else 0.0
        mean_ma = (peak_ma + self._unit_ma * _VALLEY_UNITS) / 2 if peak_ma else 0.0
        led_ma = mean_ma * min(_EFFICIENCY * self.supply_volts / self._string_volts, 1)
        self._peak_ma = peak_ma * on_share
        self.set_led_currents_ma((led_ma * on_share,))
        if peak_ma:
            self._at_most("over-voltage", "the string needs", self._string_volts, _MAX_OUTPUT_VOLTS, "V", "Vout")
        self._at_most("led-current", "the inductor's peak is", peak_ma, _MAX_PEAK_MA, "mA", "Iout, pulsed")
        self._at_most("led-current", "the LEDs carry an estimated", led_ma, _MAX_LED_MA, "mA", "Iout, DC")


class NCP5009(NCP5008):
    """Modelled in the dark: its PHOTO input takes nothing from the current."""
