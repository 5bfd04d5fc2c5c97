"""A converter that an active-high EN pin switches, and PWM on that pin dims."""

from typing import ClassVar

from .._clock import NEVER_NS, NS_PER_MS
from .._nets import Pwm
from ._rated import RatedChip

# Assumed: the converter counts as running until EN has been low for a period of 100 Hz PWM.
_STOP_NS = 10 * NS_PER_MS


class EnabledChip(RatedChip):
    pins = ("en",)
    _start_ns: ClassVar[int]
    _rated_ma: ClassVar[float]
    _rating_source: ClassVar[str]
    _full_ma: float

    def on_attach(self) -> None:
        super().on_attach()
        self._starting = self.alarm(self._on_started)

    def on_power_up(self) -> None:
        self._running = False
        self._low_since_ns = NEVER_NS
        signal = self.signal("en")
        self._enable(signal.duty if isinstance(signal, Pwm) else signal or 0)

    def on_level(self, pin: str, level: int) -> None:
        self._enable(level)

    def on_pwm(self, pin: str, pwm: Pwm) -> None:
        self._enable(pwm.duty)

    @property
    def _stopped(self) -> bool:
        return not self._running or self.now_ns - self._low_since_ns > _STOP_NS

    def _enable(self, duty: float) -> None:
        self._running = not self._stopped
        self._duty = duty
        self._low_since_ns = NEVER_NS if duty else self.now_ns
        if not duty:
            self._starting.cancel()
        elif not self._running and not self._starting.pending:
            self._starting.set(self.now_ns + self._start_ns)
        self._show()

    def _on_started(self) -> None:
        self._running = True
        self._at_most("led-current", "each LED is set to", self._full_ma, self._rated_ma, "mA", self._rating_source)
        self._show()

    def _show(self) -> None:
        self.set_led_currents_ma((self._full_ma * self._duty if self._running else 0.0,) * self.led_count)
