"""S-Wire pulses from software. Anything can stretch them, so each one is timed."""

from micropython import const

_TYPING = const(False)
if _TYPING:
    from collections.abc import Callable
    from typing import Any

_MAX_HIGH_US = const(75)  # NCP5612 datasheet, ton
_MIN_PERIOD_US = const(3)  # FCNTL, rounded up
_MOST_ALLOWED_US = const(100)  # keeps a low under 200 us, which may be a shutdown
_TIMED_PASSES = const(16)


class TimedSource:
    """`blip` takes the pin high and low as fast as it can. `step_us` is the resolution of the clock."""

    def __init__(
        self,
        output: "Any",
        blip: "Callable[[], None]",
        ticks: "Callable[[], Any]",
        diff_us: "Callable[[Any, Any], Any]",
        step_us: int,
    ) -> None:
        self.write = output.write
        self.release = output.release
        self.ticks = ticks
        self.diff_us = diff_us
        # A pass of the loop is timed as a whole, so allow for the part of it that is never high.
        low_us = max(min(self.time(), self.time(), self.time()) - step_us, 0) // _TIMED_PASSES
        self.limit_us = _MAX_HIGH_US - step_us + min(low_us, _MOST_ALLOWED_US)
        self.blip = blip if low_us >= _MIN_PERIOD_US else self.hold

    def low(self) -> None:
        self.write(0)

    def high(self) -> None:
        self.write(1)

    def send(self, count: int) -> bool:
        """Send a frame, and say whether it was in time. A late one is cut short."""
        before = self.ticks()
        self.write(0)
        # The loop's own work falls in the lows, which have the looser limit.
        while count:
            count -= 1
            if count:
                self.blip()
            else:
                self.write(1)
            now = self.ticks()
            if self.diff_us(now, before) > self.limit_us:
                return False
            before = now
        return True

    def hold(self) -> None:
        """A blip for a host so fast that its pulses could be too short."""
        self.write(1)
        risen = self.ticks()
        while self.diff_us(self.ticks(), risen) < _MIN_PERIOD_US:
            pass
        self.write(0)

    def time(self) -> int:
        start = self.ticks()
        for _ in range(_TIMED_PASSES):
            self.write(0)
            elapsed_us: int = self.diff_us(self.ticks(), start)
        return elapsed_us
