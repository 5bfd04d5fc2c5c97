"""The face that every light shares."""

from micropython import const

from ncpled._checks import lightness, nanoamps, number, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Self

_NO_CEILING_MA = const(1_000_000)


class _Channel:
    """One dimmable output of a chip: what its steps are, and how to send one."""

    levels = 0
    level = 0  # last known to be sent; below 0 in a mode that is not a step, such as ICON
    wanted: "int | None" = None  # asked for, and not yet being sent
    effect: object = None  # the one that is running
    busy = False
    closed = False

    def step_na(self, level: int) -> int:
        raise NotImplementedError

    def worst_na(self, level: int) -> int:
        """The most that a step can give under any reading of the datasheet."""
        return self.step_na(level)

    def write(self, level: int) -> None:
        raise NotImplementedError

    def release(self) -> None:
        """Give back the pins of a dark channel."""

    def send(self, level: int) -> None:
        try:
            self.write(level)
            self.level = level
        except BaseException:
            self.write(0)
            self.level = 0
            raise

    def close(self) -> None:
        self.send(0)
        self.closed = True
        self.release()


def _highest(step_na: "Callable[[int], int]", top: int, limit_na: int) -> int:
    low = 0
    while low < top:
        middle = (low + top + 1) // 2
        if step_na(middle) <= limit_na:
            low = middle
        else:
            top = middle - 1
    return low


class Light:
    """A dimmable light. The chip drivers build these; each write is sent, even if unchanged."""

    def __init__(self, channel: _Channel, ceiling_ma: "float | None", name: str = "max_current_ma") -> None:
        if ceiling_ma is None:
            ceiling_ma = _NO_CEILING_MA
        ceiling_na = nanoamps(number(name, ceiling_ma, 0, _NO_CEILING_MA, " mA"))
        self._max_level = self._last_lit = _highest(channel.worst_na, channel.levels, ceiling_na)
        if not self._max_level:
            lowest_ma = channel.worst_na(1) / 1e6
            raise ValueError(f"{name} must be at least {lowest_ma} mA, the lowest step, got {ceiling_ma}")
        self._ceiling_ma = min(ceiling_ma, channel.step_na(channel.levels) / 1e6)
        self._ceiling_na = ceiling_na
        self._channel = channel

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
        return max(self._channel.level, 0)

    @level.setter
    def level(self, value: int) -> None:
        self._send(whole("level", value, 0, self._max_level))

    @property
    def current_ma(self) -> float:
        """Nominal current per LED. Setting it picks the highest step that does not exceed it."""
        return self._nominal_ma()

    @current_ma.setter
    def current_ma(self, value: float) -> None:
        self._send(self._level_for("current_ma", value))

    @property
    def brightness(self) -> float:
        """0 to 1 as the eye sees it (CIE 1931). Above 0 is never off, and 1 is `max_level`."""
        step_na = self._channel.step_na
        share = step_na(self.level) / step_na(self._max_level)
        if share <= 0.008856:
            return share * 9.033
        return 1 - 1.16 * (1 - float(share ** (1 / 3)))

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._send(self._level_at(lightness("brightness", value)))

    def on(self) -> None:
        """Return to the last lit level, or to `max_level` if there has been none."""
        self._send(self._last_lit)

    def off(self) -> None:
        self._send(0)

    def deinit(self) -> None:
        """Go dark and give back the hardware. A second call does nothing."""
        channel = self._channel
        if channel.closed:
            return
        channel.effect = None
        if channel.busy:
            self.off()
            channel.closed = True
        else:
            channel.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    def _nominal_ma(self) -> float:
        return self._channel.step_na(self.level) / 1e6

    def _level_at(self, lightness: int) -> int:
        step_na = self._channel.step_na
        top = self._max_level
        if lightness > 800:
            want_na = step_na(top) * (lightness + 1600) ** 3 // 11_600**3
        else:
            want_na = step_na(top) * lightness // 90_330
        level = _highest(step_na, top, want_na)
        if level < top and step_na(level + 1) - want_na < want_na - step_na(level):
            level += 1
        return lightness and max(level, 1)

    def _level_for(self, name: str, current_ma: float) -> int:
        # A board's float may land a hair above the ceiling that the user typed.
        near = isinstance(current_ma, float) and 0 < current_ma - self._ceiling_ma < self._ceiling_ma * 2e-6
        if not near:
            number(name, current_ma, 0, self._ceiling_ma, " mA")
        return _highest(self._channel.step_na, self._max_level, nanoamps(current_ma))

    def _send(self, level: int, effect: object = None) -> None:
        channel = self._channel
        if channel.closed:
            raise RuntimeError("this light was closed by deinit(); build a new driver")
        channel.effect = effect  # so any other write ends an effect
        # A timer's callback may land in mid-write. Its level is left for the interrupted call to send.
        channel.wanted = level
        while channel.wanted is not None and not channel.busy:
            try:
                channel.busy = True
                wanted, channel.wanted = channel.wanted, None
                if wanted is not None:
                    channel.send(wanted)
                    if wanted > 0:
                        self._last_lit = wanted
            finally:
                channel.busy = False
