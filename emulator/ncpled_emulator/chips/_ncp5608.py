"""NCP5608: four backlight and four flash LEDs on write-only I2C. Datasheet NCP5608/D, revision 1."""

from dataclasses import dataclass

from ._base import I2CChip
from ._rated import RatedChip, positive

# Table 1.
_ADDRESS = 0x39
_ADDRESS_WITH_RW_BIT = 0x72
_FRAME_BYTES = 2
_LED4_BIT = 0x80

_MAX_CLOCK_HZ = 400_000  # FCLK
_MAX_TOTAL_MA = 500  # note 2
_TABLE_2_VOLTS = 6  # 1 mA a bit at 6 kOhm


@dataclass(frozen=True)
class _Register:
    name: str
    code_bits: int  # Table 2
    reserved_bits: int
    full_scale_volts: float  # equations 1 and 2, per LED
    rated_ma: float  # pins 7 to 15


_BACKLIGHT, _FLASH = 1, 2
_REGISTERS = {
    _BACKLIGHT: _Register("backlight", 0x1F, 0x60, 720 / 4, 30),
    _FLASH: _Register("flash", 0x7F, 0x80, 2400 / 4, 100),
}


class NCP5608(RatedChip, I2CChip):
    """LED1 to LED4 are the backlight, and LED5 to LED8 the flash.

    Steps follow the datasheet's programming sequence, or with `table_2_steps` its Table 2, which disagrees.
    """

    led_count = 8

    def __init__(self, *, r_backlight: float, r_flash: float, table_2_steps: bool = False) -> None:
        self._ohms = {_BACKLIGHT: positive("r_backlight", r_backlight), _FLASH: positive("r_flash", r_flash)}
        self._table_2_steps = table_2_steps

    @property
    def backlight_register(self) -> int:
        return self._values[_BACKLIGHT]

    @property
    def flash_register(self) -> int:
        return self._values[_FLASH]

    def _input_high_volts(self) -> float:
        return 0.7 * self.supply_volts

    def on_power_up(self) -> None:
        self._values = dict.fromkeys(_REGISTERS, 0)
        self._frame: list[int] | None = None
        self._last_address = 0

    def on_i2c_start(self, address: int, read: bool, clock_hz: float) -> bool:
        scanning = address == self._last_address + 1
        self._last_address = address
        if address == _ADDRESS_WITH_RW_BIT and not scanning:
            self.hint(f"nothing answers at 0x72, the datasheet's 8-bit form; the address is {_ADDRESS:#x}.")
        if address != _ADDRESS:
            return False
        self._at_most("clock-rate", "SCL ran at", clock_hz, _MAX_CLOCK_HZ, "Hz", "FCLK")
        if read:
            self._broken("i2c-frame", "a read of a write-only chip", 1, 0, "reads", "Physical Address")
            return False
        self._frame = []
        return True

    def on_i2c_write(self, byte: int) -> bool:
        if self._frame is None:  # power was lost in mid-message
            return False
        self._frame.append(byte)
        if len(self._frame) == _FRAME_BYTES:
            self._store(*self._frame)
        return True

    def on_i2c_stop(self) -> None:
        frame, self._frame = self._frame, None
        # An address alone, as a scan sends, is harmless.
        if frame and len(frame) != _FRAME_BYTES:
            message = f"{len(frame)} data byte(s) in a write; it takes {_FRAME_BYTES}, a register and a value"
            self._broken("i2c-frame", message, len(frame), _FRAME_BYTES, "bytes", "Table 1")

    def _store(self, number: int, value: int) -> None:
        register = _REGISTERS.get(number)
        if register is None:
            message = f"a write to register {number:#04x}; there are only 0x01 and 0x02"
            self._broken("i2c-frame", message, number, _FLASH, "register", "Table 1")
            return
        if value & register.reserved_bits:
            message = f"{value:#04x} for the {register.name} register; bits {register.reserved_bits:#04x} must be 0"
            self._broken("reserved-bits", message, value & register.reserved_bits, 0, "bits", "Table 2")
        self._values[number] = value & ~register.reserved_bits

        backlight_ma = self._led_ma(_BACKLIGHT)
        led4_ma = backlight_ma if self._values[_BACKLIGHT] & _LED4_BIT else 0.0
        self.set_led_currents_ma((backlight_ma,) * 3 + (led4_ma,) + (self._led_ma(_FLASH),) * 4)
        subject = f"each {register.name} LED is set to"
        self._at_most("led-current", subject, self._led_ma(number), register.rated_ma, "mA", "pins 7 to 15")
        total_ma = sum(self.led_currents_ma)
        self._at_most("total-current", "the eight LEDs draw", total_ma, _MAX_TOTAL_MA, "mA", "note 2")

    def _led_ma(self, number: int) -> float:
        register = _REGISTERS[number]
        code = self._values[number] & register.code_bits
        if self._table_2_steps:
            return min(1000 * _TABLE_2_VOLTS * code / self._ohms[number], register.rated_ma)
        return 1000 * register.full_scale_volts * code / (self._ohms[number] * register.code_bits)
