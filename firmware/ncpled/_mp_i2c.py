"""I2C writes, and the delays that time a strobe, on MicroPython."""

from machine import I2C
from utime import sleep_ms as sleep_ms
from utime import sleep_us as sleep_us


def writer(i2c: I2C, address: int) -> object:
    """A function that writes a frame. For a NACK it returns False or raises OSError."""
    if not hasattr(i2c, "writeto"):
        raise TypeError(f"i2c must be a machine.I2C or SoftI2C, got {i2c!r}")
    # rp2 and SoftI2C report a data NACK only as a short count.
    return lambda frame: i2c.writeto(address, frame) == len(frame)
