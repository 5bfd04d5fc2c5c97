"""A channel dimmed by PWM on its enable pin, in even steps from 1 % to 100 %."""

from micropython import const

from ncpled.light import _backend, _number

_DEFAULT_HZ = const(1250)  # IEEE 1789's low-risk flicker rate at full modulation

# NCP5604 datasheet, FPWM and Figure 12. The boost converters state no range, so they borrow it.
_MIN_HZ = const(100)
_MAX_HZ = const(200_000)
_MIN_DUTY_PERCENT = const(1)
START_US = const(110)  # the NCP5604's Tstart and the boost converters' Ioutdly, plus a tenth

_FINE_STEPS_MAX_HZ = const(50_000)  # above this an ESP32 cannot be relied on for 1000 counts
_OLD_PERIOD_US = const(530)  # an RP2 finishes its old count, of up to 65536, at the new rate


class Dimmer:
    _level: int

    def __init__(self, name: str, pin: object, full_na: int, frequency: "int | None", high: int = _MAX_HZ) -> None:
        backend = _backend()
        backend.check_pin(name, pin)
        self.sleep_us = backend.sleep_us
        self.pin = pin
        self.full_na = full_na
        self.frequency = (
            _DEFAULT_HZ if frequency is None else _number("frequency", frequency, _MIN_HZ, high, " Hz", whole=True)
        )
        self.steps = 1000 if self.frequency <= _FINE_STEPS_MAX_HZ else 100
        self.skipped = self.steps * _MIN_DUTY_PERCENT // 100 - 1
        self._levels = self.steps - self.skipped
        self.period_us = 1_040_000 // self.frequency + 1  # a divider may run 3 % slow

    def open(self, invert: bool = False) -> None:
        """Take the pin, dark."""
        # Hardware rounds a duty to its own counts. This margin, in 65536ths, keeps the result at or under nominal.
        self.margin = self.frequency // 600 + 9 if invert else self.frequency // 3800 + 2
        self.pwm = _backend("_pwm").Pwm(self.pin, self.frequency, invert)
        self.sleep_us(2 * self.period_us + _OLD_PERIOD_US)  # a duty from before a soft reset runs out

    def _step_na(self, level: int) -> int:
        return level and self.full_na * (level + self.skipped) // self.steps

    def duty_u16(self, level: int) -> int:
        steps = level + self.skipped
        return level and (65535 if steps == self.steps else max((steps << 16) // self.steps - self.margin, 1))

    def _put(self, level: int) -> None:
        self.pwm.write(self.duty_u16(level))
        # A duty takes effect at the next period. Wait for it when switching, but not in a fade.
        if not (level and self._level):
            self.sleep_us(self.period_us + START_US)

    def _release(self) -> None:
        self.pwm.release()
