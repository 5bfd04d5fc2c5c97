"""I2C writes on MicroPython."""

from errno import EIO

from machine import I2C


class Writer:
    def __init__(self, i2c: I2C, address: int) -> None:
        if not hasattr(i2c, "writeto"):
            raise TypeError(f"i2c must be a machine.I2C or machine.SoftI2C, got {i2c!r}")
        self._i2c = i2c
        self._address = address

    def write(self, data: bytearray) -> None:
        # rp2 and SoftI2C report a data NACK only as a short count.
        if self._i2c.writeto(self._address, data) != len(data):
            raise OSError(EIO)
