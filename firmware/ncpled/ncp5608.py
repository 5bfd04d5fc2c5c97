"""NCP5608: four backlight and four flash LEDs on write-only I2C. Datasheet NCP5608/D, revision 1."""

from micropython import const

from ncpled.light import Light, _backend, _milliohms, _number

_TYPING = const(False)
if _TYPING:
    from collections.abc import Callable
    from typing import Self

    __all__ = ("NCP5608",)

# Table 1. The datasheet's $72 is the address with its R/W bit.
_ADDRESS = const(0x39)
_BACKLIGHT_REGISTER = const(1)
_FLASH_REGISTER = const(2)
_BACKLIGHT_LEVELS = const(31)
_FLASH_LEVELS = const(127)
_LED4_BIT = const(0x80)

# Equations 1 and 2, per LED: full scale is the pin's rating at the smallest resistor.
_MIN_OHMS = const(6000)
_BACKLIGHT_MAX_OHMS = const(360_000)
_FLASH_MAX_OHMS = const(600_000)
_BACKLIGHT_RATED_MA = const(30)
_FLASH_RATED_MA = const(100)
_TOTAL_MA = const(500)  # note 2

_EIO = const(5)  # each port has its own number for a NACK, so this stands for all
_OFF_ATTEMPTS = const(3)
_MAX_STROBE_MS = const(10_000)  # our own guard against a wrong unit


class _Block:
    count = 4  # of LEDs
    _level: int
    other: "_Block"

    def __init__(
        self, write: "Callable[[bytearray], bool]", register: int, levels: int, rated_ma: int, milliohms: int
    ) -> None:
        self.write = write
        self.frame = bytearray((register, 0))
        self._levels = levels
        self.rated_ma = rated_ma
        self.milliohms = milliohms
        self.unit_na = self._step_na(1)  # so that the check of the total needs no big integers

    def _step_na(self, level: int) -> int:
        return _MIN_OHMS * 10**9 * self.rated_ma * level // (self.milliohms * self._levels)

    def worst_na(self, level: int) -> int:
        # Table 2 disagrees with the programming sequence: 1 mA a bit at the smallest resistor.
        return min(_MIN_OHMS * 10**9 * level // self.milliohms, self.rated_ma * 10**6)

    def check(self, level: int) -> None:
        other = self.other
        total_na = level * self.count * self.unit_na + other._level * other.count * other.unit_na
        if total_na > _TOTAL_MA * 10**6:
            raise ValueError(f"backlight and flash together must be at most {_TOTAL_MA} mA, got {total_na / 10**6:.1f}")

    def _put(self, level: int) -> None:
        self.check(level)
        # Off is all zeros: the LED4 bit alone may keep the converter running (Table 3).
        self.frame[1] = level and level | (self.count == 4 and self._levels == _BACKLIGHT_LEVELS) * _LED4_BIT
        for _ in range(1 if level else _OFF_ATTEMPTS):
            if self.send():
                return
        raise OSError(_EIO, "the NCP5608 at 0x39 did not acknowledge; check supply, SDA, SCL")

    def send(self) -> bool:
        """Returns whether the frame was acknowledged."""
        try:
            return self.write(self.frame)
        except OSError:
            return False

    def _release(self) -> None:
        """The bus is the caller's."""


def _refuse(*args: object) -> None:
    raise AttributeError("an NCP5608 has two lights, .backlight and .flash; its ceilings are fixed")


class NCP5608:
    """`r_backlight` and `r_flash` are the resistors on IREFBK and IREFFL in ohms.

    `backlight` and `flash` are lights. Of the torch and strobe ceilings, one given alone serves for both.
    The bus stays the caller's: `deinit()` does not close it.
    """

    # Assigning to these would otherwise do nothing, in silence.
    level = brightness = current_ma = max_current_ma = max_backlight_ma = max_torch_ma = max_strobe_ma = property(
        _refuse, _refuse
    )

    def __init__(
        self,
        i2c: object,
        *,
        r_backlight: float,
        r_flash: float,
        led4: bool = True,
        max_backlight_ma: "float | None" = None,
        max_torch_ma: "float | None" = None,
        max_strobe_ma: "float | None" = None,
    ) -> None:
        r_backlight = _milliohms("r_backlight", r_backlight, _MIN_OHMS, _BACKLIGHT_MAX_OHMS)
        r_flash = _milliohms("r_flash", r_flash, _MIN_OHMS, _FLASH_MAX_OHMS)
        self._backend = _backend("_i2c")
        write = self._backend.writer(i2c, _ADDRESS)
        self._back = back = _Block(write, _BACKLIGHT_REGISTER, _BACKLIGHT_LEVELS, _BACKLIGHT_RATED_MA, r_backlight)
        back.other = flash = _Block(write, _FLASH_REGISTER, _FLASH_LEVELS, _FLASH_RATED_MA, r_flash)
        flash.other = back
        self._choose(led4)

        self._backlight = Light(back, max_backlight_ma, "max_backlight_ma", back.worst_na)
        torch = Light(flash, max_torch_ma, "max_torch_ma", flash.worst_na)
        strobe = Light(flash, max_strobe_ma, "max_strobe_ma", flash.worst_na)
        self._flash = strobe if max_torch_ma is None else torch
        self._strobe = self._flash if max_strobe_ma is None else strobe
        self._flash._refusals = self._backlight._refusals = OSError, ValueError

        # The registers survive a reset of the MCU, a lit flash included.
        self._flash._write(0)
        self._backlight._write(0)

    @property
    def backlight(self) -> Light:
        """LED1 to LED4."""
        return self._backlight

    @property
    def flash(self) -> Light:
        """LED5 to LED8, lit steadily as a torch."""
        return self._flash

    @property
    def led4(self) -> bool:
        """Whether the backlight's fourth LED is connected."""
        return self._back.count == 4

    @led4.setter
    def led4(self, value: bool) -> None:
        led4 = self.led4
        self._choose(value)
        try:
            self._backlight._lease <<= 1
            self._backlight._send(self._back._level)
        except BaseException:
            self._choose(led4)
            raise

    def strobe(self, current_ma: float, ms: float) -> None:
        """Light the flash for `ms` milliseconds. It ends dark, whatever interrupts it."""
        level = self._strobe._level_for("current_ma", current_ma)
        us = round(_number("ms", ms, 0, _MAX_STROBE_MS) * 1000)
        light, flash = self._flash, self._back.other
        if light._closed:
            light.off()  # which raises
        flash.check(level)
        light._lease = 0
        try:
            flash._put(level)
            flash._level = level
            self._backend.sleep_ms(us // 1000)
            self._backend.sleep_us(us % 1000)
            light._write(0)  # inside the try, as a Ctrl-C during sleep_us() is raised only now
        except BaseException:
            light._write(0)
            raise

    def off(self) -> None:
        """Switch off both blocks."""
        try:
            self._flash.off()
        finally:
            self._backlight.off()

    def deinit(self) -> None:
        """Go dark. A second call does nothing."""
        try:
            self._flash.deinit()
        finally:
            self._backlight.deinit()

    if _TYPING:

        def __enter__(self) -> "Self":
            return self

        def __exit__(self, *exception: object) -> None: ...

    else:  # they need only deinit(), and sharing them saves a board's heap
        __enter__, __exit__ = Light.__enter__, Light.__exit__

    def _choose(self, led4: bool) -> None:
        if led4 not in (True, False):
            raise ValueError(f"led4 must be True or False, got {led4!r}")
        self._back.count = 4 if led4 else 3
