"""NCP5608: four backlight and four flash LEDs on write-only I2C. Datasheet NCP5608/D, revision 1."""

from micropython import const

from ncpled._checks import milliohms, number
from ncpled._port import backend
from ncpled.light import Light, _Channel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Self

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

_OFF_ATTEMPTS = const(3)
_MAX_STROBE_MS = const(10_000)  # our own guard against a wrong unit


class _Block(_Channel):
    led_count = 4
    flags = 0
    other: "_Block"

    def __init__(self, writer: "Any", register: int, levels: int, rated_ma: int, r_milliohms: int) -> None:
        self._writer = writer
        self._frame = bytearray((register, 0))
        self.levels = levels
        self._rated_ma = rated_ma
        self._r_milliohms = r_milliohms
        # Kept per step so that the check of the total needs no big integers.
        self._step_ua16 = self.step_na(levels) * 16 // (1000 * levels)

    def step_na(self, level: int) -> int:
        return self._rated_ma * _MIN_OHMS * 10**9 * level // (self._r_milliohms * self.levels)

    def worst_na(self, level: int) -> int:
        # Table 2 disagrees with the programming sequence: 1 mA a bit at the smallest resistor.
        return min(_MIN_OHMS * 10**9 * level // self._r_milliohms, self._rated_ma * 10**6)

    def check_total(self, level: int, led_count: int) -> None:
        other = self.other
        total_ua = (level * led_count * self._step_ua16 + other.level * other.led_count * other._step_ua16) >> 4
        if total_ua > _TOTAL_MA * 1000:
            raise ValueError(f"backlight and flash together must be at most {_TOTAL_MA} mA, got {total_ua / 1000:.1f}")

    def write(self, level: int) -> None:
        # Off is all zeros: the LED4 bit alone may keep the converter running (Table 3).
        self._frame[1] = level and level | self.flags
        try:
            self._writer.write(self._frame)
        except OSError as error:
            code = error.args[0] if error.args else None
            raise OSError(code, "the NCP5608 at 0x39 did not acknowledge; check its supply, SDA and SCL")

    def send(self, level: int) -> None:
        self.check_total(level, self.led_count)
        try:
            self.write(level)
            self.level = level
        except OSError:
            raise  # refused, so the chip keeps the level it had
        except BaseException:
            self.force_off()
            raise

    def force_off(self) -> None:
        """Write zero until it is taken. Ctrl-C is passed on afterwards; a bus error only if it lasts."""
        interrupt = None
        for attempts_left in range(_OFF_ATTEMPTS - 1, -1, -1):
            try:
                self.write(0)
                self.level = 0
                break
            except BaseException as error:
                if not attempts_left:
                    raise
                if not isinstance(error, OSError):
                    interrupt = error
        if interrupt:
            raise interrupt

    def close(self) -> None:
        self.force_off()
        self.closed = True


def _refuse(*arguments: object) -> None:
    raise AttributeError("an NCP5608 has two lights, .backlight and .flash, and takes its ceilings when it is built")


class NCP5608:
    """`r_backlight` and `r_flash` are the resistors on IREFBK and IREFFL in ohms.

    `backlight` and `flash` are lights. Of the torch and strobe ceilings, one given alone serves for both.
    The bus stays the caller's: `deinit()` does not close it.
    """

    # Assigning to these would otherwise do nothing, in silence.
    level = brightness = current_ma = property(_refuse, _refuse)
    max_current_ma = max_backlight_ma = max_torch_ma = max_strobe_ma = level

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
        r_backlight_milliohms = milliohms("r_backlight", r_backlight, _MIN_OHMS, _BACKLIGHT_MAX_OHMS)
        r_flash_milliohms = milliohms("r_flash", r_flash, _MIN_OHMS, _FLASH_MAX_OHMS)
        self._port = backend()
        writer = self._port.i2c_writer(i2c, _ADDRESS)
        back = _Block(writer, _BACKLIGHT_REGISTER, _BACKLIGHT_LEVELS, _BACKLIGHT_RATED_MA, r_backlight_milliohms)
        flash = _Block(writer, _FLASH_REGISTER, _FLASH_LEVELS, _FLASH_RATED_MA, r_flash_milliohms)
        back.other, flash.other = flash, back
        self._back, self._flash = back, flash
        self._choose_led4(led4)

        self._backlight = Light(back, max_backlight_ma, "max_backlight_ma")
        torch = Light(flash, max_torch_ma, "max_torch_ma")
        strobe = Light(flash, max_strobe_ma, "max_strobe_ma")
        self._torch = strobe if max_torch_ma is None else torch
        self._strobe = torch if max_strobe_ma is None else strobe

        # The registers survive a reset of the MCU, a lit flash included.
        flash.force_off()
        back.force_off()

    @property
    def backlight(self) -> Light:
        """LED1 to LED4."""
        return self._backlight

    @property
    def flash(self) -> Light:
        """LED5 to LED8, lit steadily as a torch."""
        return self._torch

    @property
    def led4(self) -> bool:
        """Whether the backlight's fourth LED is connected."""
        return bool(self._back.flags)

    @led4.setter
    def led4(self, value: bool) -> None:
        before = self.led4
        self._choose_led4(value)
        try:
            self._backlight._send(self._back.level, self._back.effect)
        except BaseException:
            self._choose_led4(before)
            raise

    def strobe(self, current_ma: float, ms: float) -> None:
        """Light the flash for `ms` milliseconds. It ends dark, whatever interrupts it."""
        level = self._strobe._level_for("current_ma", current_ma)
        duration_us = round(number("ms", ms, 0, _MAX_STROBE_MS) * 1000)
        flash = self._flash
        if flash.closed:
            raise RuntimeError("this flash was closed by deinit(); build a new driver")
        flash.check_total(level, flash.led_count)
        flash.effect = None
        try:
            flash.send(level)
            self._port.sleep_ms(duration_us // 1000)
            self._port.sleep_us(duration_us % 1000)
        finally:
            flash.force_off()

    def off(self) -> None:
        """Switch off both blocks."""
        try:
            self._torch.off()
        finally:
            self._backlight.off()

    def deinit(self) -> None:
        """Go dark. A second call does nothing."""
        try:
            self._torch.deinit()
        finally:
            self._backlight.deinit()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    def _choose_led4(self, connected: bool) -> None:
        if connected not in (True, False):
            raise ValueError(f"led4 must be True or False, got {connected!r}")
        self._back.flags = _LED4_BIT if connected else 0
        self._back.led_count = 4 if connected else 3
