"""What every driver shares: the face of a light, the checks of its arguments, and the way to a back end.

They are one module because each module costs a board about 250 bytes of heap.
"""

from micropython import const

_TYPING = const(False)
if _TYPING:
    from collections.abc import Callable
    from typing import Any, Self

    from ncpled._channel import Channel

    __all__ = ("Light",)

_NO_CEILING_MA = const(1_000_000)


def _backend(name: str = "") -> "Any":
    """The module `_mp` + `name` on MicroPython, and `_cp` + `name` on CircuitPython and Blinka."""
    try:
        import machine  # noqa: F401

        name = "ncpled._mp" + name
    except ImportError:
        name = "ncpled._cp" + name
    return __import__(name, None, None, "*")


def _number(name: str, value: object, low: float, high: float, unit: str = "", whole: bool = False) -> "Any":
    error: type[Exception] = ValueError
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        error, kind = TypeError, "a number "
    elif not low <= value <= high:  # NaN fails this too
        kind = ""
    elif whole and value % 1:
        kind = "a whole number "
    else:
        return int(value) if whole else value
    raise error(f"{name} must be {kind}from {low} to {high}{unit}, got {value!r}")


def _milliohms(name: str, value: object, low: int, high: int) -> int:
    return round(_number(name, value, low, high, " ohms") * 1000)  # type: ignore[no-any-return]


def _highest(step_na: "Callable[[int], int]", levels: int, current_ma: float) -> int:
    """The highest level that does not exceed the current."""
    limit_na = int(current_ma * 1_000_000)
    limit_na += (limit_na >> 19) + 1  # 2 ppm, since a board's floats have 22 bits
    low = 0
    while low < levels:
        middle = (low + levels + 1) // 2
        if step_na(middle) <= limit_na:
            low = middle
        else:
            levels = middle - 1
    return low


class Light:
    """A dimmable light. The chip drivers build these; each write is sent, even if unchanged."""

    _busy = _closed = False
    _lease = 0  # an effect runs while this is above 0. Each write halves it, so an effect doubles it before its own.
    _refusals: "tuple[type[Exception], ...]" = ()  # errors after which the chip still has its last level

    def __init__(
        self,
        channel: "Channel",
        value: "float | None",
        name: str = "max_current_ma",
        step_na: "Callable[[int], int] | None" = None,
    ) -> None:
        """`value` is the ceiling, and `step_na` the most that a level may give, if that is above nominal."""
        step_na = step_na or channel._step_na
        value = _NO_CEILING_MA if value is None else _number(name, value, 0, _NO_CEILING_MA, " mA")
        self._max_level = self._last_lit = _highest(step_na, channel._levels, value)
        if not self._max_level:
            raise ValueError(f"{name} must be at least {step_na(1) / 1_000_000} mA for level 1, got {value}")
        self._ceiling_ma = min(value, channel._step_na(channel._levels) / 1_000_000)
        self._channel = channel
        channel._level = 0

    @property
    def max_level(self) -> int:
        """The highest step that stays within the ceiling."""
        return self._max_level

    @property
    def max_current_ma(self) -> float:
        """The ceiling, or full scale if that is lower. It is set when the driver is built."""
        return self._ceiling_ma

    @property
    def level(self) -> int:
        """The chip's own step. 0 is off."""
        return max(self._channel._level, 0)

    @level.setter
    def level(self, value: int) -> None:
        if type(value) is not int or not 0 <= value <= self._max_level:  # _number() would allocate
            value = _number("level", value, 0, self._max_level, whole=True)
        self._send(value)

    @property
    def current_ma(self) -> float:
        """Nominal current per LED. Setting it picks the highest step that does not exceed it."""
        return self._channel._step_na(self.level) / 1_000_000

    @current_ma.setter
    def current_ma(self, value: float) -> None:
        self._send(self._level_for("current_ma", value))

    @property
    def brightness(self) -> float:
        """0 to 1 as the eye sees it (CIE 1931). Above 0 is never off, and 1 is `max_level`."""
        step_na = self._channel._step_na
        share = step_na(self.level) / step_na(self._max_level)  # CIE's L* is linear up to 216/24389
        return (share * 24_389 / 27 if share * 24_389 <= 216 else 116 * float(share ** (1 / 3)) - 16) / 100

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._send(self._level_at(round(_number("brightness", value, 0, 1) * 10_000) or value > 0))

    def on(self) -> None:
        """Return to the last lit level, or to `max_level` if there has been none."""
        self._send(self._last_lit)

    def off(self) -> None:
        self._send(0)

    def deinit(self) -> None:
        """Go dark and give back the hardware. A second call does nothing."""
        if not self._closed:
            self._send(0)
            self._closed = True
            if not self._busy:
                if self._channel._level:  # a callback's write landed in ours
                    self._write(0)
                self._channel._release()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    def _level_at(self, lightness: int) -> int:
        """The nearest level to CIE L* in hundredths. Above 0 stays above 0."""
        step_na = self._channel._step_na
        top_na = step_na(self._max_level)
        want_na = top_na * (lightness + 1600) ** 3 // 11_600**3 if lightness > 800 else top_na * lightness // 90_330
        low, high = 1, self._max_level
        while low < high:
            middle = (low + high) // 2
            if step_na(middle) + step_na(middle + 1) < 2 * want_na:
                low = middle + 1
            else:
                high = middle
        return low if lightness else 0

    def _level_for(self, name: str, value: float) -> int:
        # A board's float may land a hair above the ceiling that the user typed.
        if not (isinstance(value, float) and 0 < (value - self._ceiling_ma) * 500_000 < value):
            _number(name, value, 0, self._ceiling_ma, " mA")
        return _highest(self._channel._step_na, self._max_level, value)

    # These two have few locals: MicroPython takes a call frame of over 11 words from the heap.

    def _send(self, level: "Any") -> None:
        if self._closed:
            raise RuntimeError("this light was closed by deinit(); make another")
        self._lease >>= 1
        # A timer's callback may land in mid-write. Its level is left for the interrupted call to send.
        self._wanted = level
        while self._wanted is not None and not self._busy:
            try:
                self._busy = True
                level, self._wanted = self._wanted, None
                if level is not None:
                    self._write(level)
            finally:
                self._busy = False

    def _write(self, level: int) -> None:
        try:
            self._channel._put(level)
            self._channel._level = level
        except self._refusals:
            raise
        except BaseException:
            self._channel._put(0)
            self._channel._level = 0
            raise
        if level > 0:
            self._last_lit = level
