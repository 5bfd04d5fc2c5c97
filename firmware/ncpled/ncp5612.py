"""NCP5612: two LEDs set by counting pulses on one wire (S-Wire). Datasheet NCP5612/D."""

from micropython import const

from ncpled._checks import milliohms, whole
from ncpled._port import backend
from ncpled.light import Light, _Channel

# Figure 9's table, at the smallest resistor. Index 0 is off.
_STEPS_MA = b"\x00\x01\x02\x03\x04\x05\x06\x08\x0a\x0c\x0e\x10\x13\x16\x19\x1c\x1f"
_ICON_UA = (0, 100, 150, 250, 450)  # Table 1
_ICON_PULSES = const(4)
# Load Current Calculation.
_MIN_OHMS = const(10_000)
_MAX_OHMS = const(600_000)
_LATCH_US = const(310)  # Tdst at its longest, plus tidle
_SHUTDOWN_US = const(500)  # Toff

_ATTEMPTS = const(4)


class _SWire(_Channel):
    """ICON step n is level -n."""

    levels = len(_STEPS_MA) - 1

    def __init__(self, r_milliohms: int) -> None:
        self._r_milliohms = r_milliohms

    def open(self, cntl: object, source: "str | None", state_machine: "int | None") -> str:
        port = backend()
        port.check_pin("cntl", cntl)
        sources = port.swire().sources()
        if source is None:
            source = sources[0]
        elif source not in sources:
            raise ValueError(f"source must be one of {sources} on this board, got {source!r}")
        if state_machine is not None and source != "pio":
            raise ValueError(f"state_machine needs source='pio', got {source!r}")
        self._sleep_us = port.sleep_us
        self._source = port.swire().open_source(source, cntl, state_machine)
        self._sleep_us(_SHUTDOWN_US)  # every source starts low
        return source

    def step_na(self, level: int) -> int:
        return _STEPS_MA[level] * _MIN_OHMS * 10**9 // self._r_milliohms

    def write(self, level: int) -> None:
        if not level:
            self._source.low()
            self._sleep_us(_SHUTDOWN_US)  # so that the next edge cannot join an abandoned frame
            return
        awake = self.level != 0
        for _ in range(_ATTEMPTS):
            if not awake:
                # The edge that wakes the chip may or may not count, so let it latch on its own.
                self._source.high()
                self._sleep_us(_LATCH_US)
            if self._source.pulses(level + _ICON_PULSES if level > 0 else -level):
                self._sleep_us(_LATCH_US)
                return
            self.write(0)
            awake = False
        raise RuntimeError("this host is too slow or too busy to keep CNTL pulses under 75 us")

    def release(self) -> None:
        self._source.release()


class NCP5612(Light):
    """`cntl` is the pin on CNTL, and `r_bias` the resistor on IREF in ohms.

    `source` is what makes the pulses: "pio", "rmt", "uart" or "bitbang"; by default, the best that the board has.
    `state_machine` picks the PIO state machine on MicroPython.
    """

    def __init__(
        self,
        cntl: object,
        *,
        r_bias: float,
        max_current_ma: "float | None" = None,
        source: "str | None" = None,
        state_machine: "int | None" = None,
    ) -> None:
        wire = _SWire(milliohms("r_bias", r_bias, _MIN_OHMS, _MAX_OHMS))
        super().__init__(wire, max_current_ma)
        self._max_icon = sum(1 for icon_ua in _ICON_UA if icon_ua * 1000 <= self._ceiling_na) - 1
        self._source = wire.open(cntl, source, state_machine)

    @property
    def source(self) -> str:
        """What makes the pulses."""
        return self._source

    @property
    def icon(self) -> int:
        """1 to 4 light LED2 alone at 100, 150, 250 or 450 uA, in place of the backlight. 0 is no ICON."""
        return max(-self._channel.level, 0)

    @icon.setter
    def icon(self, value: int) -> None:
        self._send(-whole("icon", value, 0, self._max_icon) or self.level)
