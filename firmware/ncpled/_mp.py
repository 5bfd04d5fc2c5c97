"""Pins and delays on MicroPython."""

import sys

from machine import Pin
from utime import sleep_ms, sleep_us, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["Output", "check_pin", "i2c_writer", "pwm", "sleep_ms", "sleep_us", "swire", "ticks_ms"]

RP2 = sys.platform == "rp2"


def check_pin(name: str, pin: object) -> None:
    if not isinstance(pin, Pin):
        raise TypeError(f"{name} must be a machine.Pin such as Pin(2), got {pin!r}")


def gpio_number(pin: Pin) -> int:
    # Pin has no such attribute, but prints as "Pin(GPIO2, mode=OUT)" or "Pin(2)".
    return int("".join(c for c in str(pin).split(",")[0] if c.isdigit()))


class Output:
    def __init__(self, pin: Pin, level: int) -> None:
        pin.init(Pin.OUT, value=level)
        self.write = pin.value

    def release(self) -> None:
        """MicroPython has no pin ownership, so the pin goes on holding its level."""


def pwm(pin: Pin, frequency_hz: int, active_low: bool) -> "Any":
    from ncpled._mp_pwm import Pwm

    return Pwm(pin, frequency_hz, active_low)


def i2c_writer(i2c: "Any", address: int) -> "Any":
    from ncpled._mp_i2c import Writer

    return Writer(i2c, address)


def swire() -> "Any":
    from ncpled import _mp_swire

    return _mp_swire
