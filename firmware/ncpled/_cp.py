"""Pins and delays on CircuitPython and Blinka."""

import sys
import time

import microcontroller
from digitalio import DigitalInOut

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BLINKA = sys.implementation.name != "circuitpython"
ESPRESSIF = sys.platform == "Espressif"

# An ESP32 pulls a released pin up, which would light the LED. Closed drivers leave theirs here, low.
_held_low: "dict[int, DigitalInOut]" = {}

# time.sleep() rounds to whole milliseconds.
sleep_us = microcontroller.delay_us


def sleep_ms(duration_ms: int) -> None:
    time.sleep(duration_ms / 1000)


def ticks_ms() -> int:
    return time.monotonic_ns() // 1_000_000


def check_pin(name: str, pin: object) -> None:
    # Blinka has a different pin class for each host; all have an id.
    if not (hasattr(pin, "id") if BLINKA else isinstance(pin, microcontroller.Pin)):
        raise TypeError(f"{name} must be a board pin such as board.GP2, got {pin!r}")


def reclaim(pin: "microcontroller.Pin") -> None:
    """Free a pin that a closed driver still holds low."""
    if id(pin) in _held_low:
        _held_low[id(pin)].deinit()
        del _held_low[id(pin)]


class Output:
    def __init__(self, pin: "microcontroller.Pin", level: int) -> None:
        self._key = id(pin)
        self.io = _held_low.pop(self._key) if self._key in _held_low else DigitalInOut(pin)
        try:
            self.io.switch_to_output(value=bool(level))
        except BaseException:
            self.io.deinit()
            raise

    def write(self, level: bool) -> None:
        self.io.value = level

    def release(self) -> None:
        if ESPRESSIF and not self.io.value:
            _held_low[self._key] = self.io
        else:
            self.io.deinit()


def pwm(pin: "microcontroller.Pin", frequency_hz: int, active_low: bool) -> "Any":
    from ncpled._cp_pwm import Pwm

    return Pwm(pin, frequency_hz, active_low)


def i2c_writer(i2c: "Any", address: int) -> "Any":
    from ncpled._cp_i2c import Writer

    return Writer(i2c, address)


def swire() -> "Any":
    from ncpled import _cp_swire

    return _cp_swire
