"""Pin checks and delays on MicroPython."""

from sys import platform as platform

from machine import Pin
from utime import sleep_ms as sleep_ms
from utime import sleep_us as sleep_us


def check_pin(name: str, pin: object) -> None:
    if not isinstance(pin, Pin):
        raise TypeError(f"{name} must be a machine.Pin such as Pin(2), got {pin!r}")


def gpio_number(pin: Pin) -> int:
    # Pin has no such attribute, but prints as "Pin(GPIO2, mode=OUT)" or "Pin(2)".
    return int(str(pin).split(",")[0].split("GPIO")[-1].strip("Pin()"))
