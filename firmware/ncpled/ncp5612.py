"""NCP5612: two LEDs set by counting pulses on one wire (S-Wire). Datasheet NCP5612/D."""

from micropython import const

from ncpled.light import Light, _backend, _milliohms, _number

_TYPING = const(False)
if _TYPING:
    __all__ = ("NCP5612",)

_LEVELS = const(16)
# Figure 9's table, at the smallest resistor. Index 0 is off.
_STEPS_MA = const(b"\x00\x01\x02\x03\x04\x05\x06\x08\x0a\x0c\x0e\x10\x13\x16\x19\x1c\x1f")
_ICON_UA = const((0, 100, 150, 250, 450))  # Table 1
_ICON_PULSES = const(4)
# Load Current Calculation.
_MIN_OHMS = const(10_000)
_MAX_OHMS = const(600_000)
_LATCH_US = const(310)  # Tdst at its longest, plus tidle
_SHUTDOWN_US = const(500)  # Toff

_ATTEMPTS = const(4)


class NCP5612(Light):
    """`cntl` is the pin on CNTL, and `r_bias` the resistor on IREF in ohms.

    `source` is what makes the pulses: "pio", "rmt", "uart" or "bitbang"; by default, the best that the board has.
    `state_machine` picks the PIO state machine on MicroPython.
    """

    _levels = _LEVELS
    _level: int  # ICON step n is -n

    def __init__(
        self,
        cntl: object,
        *,
        r_bias: float,
        max_current_ma: "float | None" = None,
        source: "str | None" = None,
        state_machine: "int | None" = None,
    ) -> None:
        self._milliohms = _milliohms("r_bias", r_bias, _MIN_OHMS, _MAX_OHMS)
        super().__init__(self, max_current_ma)
        backend = _backend()
        backend.check_pin("cntl", cntl)
        best = "pio" if "rp2" in backend.platform.lower() else "uart" if backend.platform == "Espressif" else "bitbang"
        if backend.platform == "esp32":
            # The UART always takes an RX pin too, which is a flash pin on some chips that have RMT.
            best = "rmt" if hasattr(__import__("esp32"), "RMT") else "uart"
        self._source = source = best if source is None else source
        sources = sorted({best, "bitbang"})
        if source not in sources:
            raise ValueError(f"source must be one of {sources} on this board, got {source!r}")
        if state_machine is not None and source != "pio":
            raise ValueError(f"state_machine needs source='pio', got {source!r}")
        self._wire = _backend("_" + source).Source(cntl, state_machine)
        self._sleep_us = backend.sleep_us
        self._sleep_us(_SHUTDOWN_US)  # every source starts low

    @property
    def source(self) -> str:
        """What makes the pulses."""
        return self._source

    @property
    def icon(self) -> int:
        """1 to 4 light LED2 alone at 100, 150, 250 or 450 uA, in place of the backlight. 0 is no ICON."""
        return max(-self._level, 0)

    @icon.setter
    def icon(self, value: int) -> None:
        most = _ICON_PULSES
        while _ICON_UA[most] > round(self._ceiling_ma * 1_000_000) // 1000:
            most -= 1
        self._send(-_number("icon", value, 0, most, whole=True) or self.level)

    def _step_na(self, level: int) -> int:
        return _MIN_OHMS * 10**9 * _STEPS_MA[level] // self._milliohms

    def _put(self, level: int) -> None:
        if not level:
            self._wire.low()
            self._sleep_us(_SHUTDOWN_US)  # so that the next edge cannot join an abandoned frame
            return
        for attempt in range(_ATTEMPTS):
            if attempt or not self._level:
                # The edge that wakes the chip may or may not count, so let it latch on its own.
                self._wire.high()
                self._sleep_us(_LATCH_US)
            if self._wire.send(level + _ICON_PULSES if level > 0 else -level):
                self._sleep_us(_LATCH_US)
                return
            self._put(0)
        raise RuntimeError("this host is too slow or too busy to keep CNTL pulses under 75 us")

    def _release(self) -> None:
        self._wire.release()
