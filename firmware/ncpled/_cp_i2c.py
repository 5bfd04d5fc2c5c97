"""I2C writes on CircuitPython and Blinka."""

from adafruit_bus_device.i2c_device import I2CDevice
from micropython import const

from ncpled._cp import sleep_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from busio import I2C

_LOCK_WAIT_MS = const(250)


class Writer:
    def __init__(self, i2c: "I2C", address: int) -> None:
        if not (hasattr(i2c, "try_lock") and hasattr(i2c, "writeto")):
            raise TypeError(f"i2c must be a busio.I2C or bitbangio.I2C, got {i2c!r}")
        self._i2c = i2c
        self._locked = False  # kept here so that Ctrl-C cannot strand the lock
        # The probe is an empty write or a read, and a write-only chip may fail both.
        self._device: "Any" = I2CDevice(i2c, address, probe=False)

    def write(self, data: bytearray) -> None:
        self._wait_for_bus()
        with self._device as device:
            device.write(data)

    def _wait_for_bus(self) -> None:
        # I2CDevice would spin for ever on a lock that is never given back.
        for _ in range(_LOCK_WAIT_MS):
            self._locked = self._locked or self._i2c.try_lock()
            if self._locked:
                self._i2c.unlock()
                self._locked = False
                return
            sleep_ms(1)
        raise RuntimeError("the I2C bus is locked; call i2c.unlock() after try_lock()")
