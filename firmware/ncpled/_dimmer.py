"""A channel dimmed by PWM on its enable pin, in even steps from 1 % to 100 %."""

from micropython import const

from ncpled._checks import whole
from ncpled._port import backend
from ncpled.light import _Channel

DEFAULT_HZ = const(1250)  # IEEE 1789's low-risk flicker rate at full modulation

# NCP5604 datasheet, FPWM and Figure 12. The boost converters state no range, so they borrow it.
_MIN_HZ = const(100)
_MAX_HZ = const(200_000)
_MIN_DUTY_PERCENT = const(1)

_FINE_STEPS_MAX_HZ = const(50_000)  # above this an ESP32 cannot be relied on for 1000 counts
_OLD_PERIOD_US = const(530)  # an RP2 finishes its old count, of up to 65536, at the new rate


class Dimmer(_Channel):
    def __init__(
        self, name: str, pin: object, full_na: int, frequency: int, start_us: int, max_hz: int = _MAX_HZ
    ) -> None:
        self._port = backend()
        self._port.check_pin(name, pin)
        self._pin = pin
        self._full_na = full_na
        self._hz = whole("frequency", frequency, _MIN_HZ, max_hz, " Hz")
        self._steps = 1000 if self._hz <= _FINE_STEPS_MAX_HZ else 100
        self._skipped = self._steps * _MIN_DUTY_PERCENT // 100 - 1
        self.levels = self._steps - self._skipped
        self._period_us = 1_040_000 // self._hz + 1  # a divider may run 3 % slow
        self._start_us = start_us + start_us // 10
        self._start_u16 = 0

    def open(self, active_low: bool = False, start_pulse: bool = False) -> None:
        """Take the pin, dark. With `start_pulse`, the first pulse from off lasts the start-up time."""
        if start_pulse:
            self._start_u16 = min(self._start_us * self._hz * 65536 // 1_000_000, 65535)
        # Hardware rounds a duty to its own counts. This margin keeps the result at or under nominal.
        self._margin_u16 = self._hz // 600 + 9 if active_low else self._hz // 3800 + 2
        self._pwm = self._port.pwm(self._pin, self._hz, active_low)
        self._port.sleep_us(2 * self._period_us + _OLD_PERIOD_US)  # a duty from before a soft reset runs out

    def step_na(self, level: int) -> int:
        return level and self._full_na * (level + self._skipped) // self._steps

    def write(self, level: int) -> None:
        self._write_duty(level and level + self._skipped)

    def _lit_u16(self, steps: int) -> int:
        return 65535 if steps == self._steps else max((steps << 16) // self._steps - self._margin_u16, 0)

    def _write_duty(self, steps: int) -> None:
        lit_u16 = self._lit_u16(steps)
        if not self.level and 0 < lit_u16 < self._start_u16:
            self._pwm.write(self._start_u16)
            self._port.sleep_us(self._period_us + (self._start_us if self._start_u16 == 65535 else 0))
        self._pwm.write(lit_u16)
        # A duty takes effect at the next period. Wait for it when switching, but not in a fade.
        if not (steps and self.level):
            self._port.sleep_us(self._period_us + self._start_us)

    def release(self) -> None:
        self._pwm.release()
