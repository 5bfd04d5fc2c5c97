"""S-Wire pulses from software. Anything can stretch them, so each one is timed."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MAX_HIGH_US = const(75)  # NCP5612 datasheet, ton
_MIN_PERIOD_US = const(3)  # FCNTL, rounded up
_MOST_ALLOWED_US = const(100)  # keeps a low under 200 us, which may be a shutdown
_TIMED_PASSES = const(16)


class Source:
    """`blip` takes the pin high and low as fast as it can. `irq` masks and unmasks interrupts, where that works."""

    def __init__(
        self,
        output: "Any",
        blip: "Callable[[], None]",
        read_clock: "Callable[[], Any]",
        us_between: "Callable[[Any, Any], Any]",
        clock_step_us: int,
        irq: "tuple[Callable[[], Any], Callable[[Any], Any]] | None",
    ) -> None:
        self._write = output.write
        self.release = output.release
        self._read_clock = read_clock
        self._us_between = us_between
        # A pass of the loop is timed as a whole, so allow for the part of it that is never high.
        low_us = max(min(self._time_lows() for _ in range(3)) - clock_step_us, 0) // _TIMED_PASSES
        self._limit_us = _MAX_HIGH_US - clock_step_us + min(low_us, _MOST_ALLOWED_US)
        self._blip = blip if low_us >= _MIN_PERIOD_US else self._held_blip
        self._irq = irq

    def low(self) -> None:
        self._write(0)

    def high(self) -> None:
        self._write(1)

    def pulses(self, count: int) -> bool:
        """Send a frame, and say whether it was in time. A late one is cut short."""
        write, read_clock, us_between, limit_us = self._write, self._read_clock, self._us_between, self._limit_us
        blip = self._blip
        state = self._irq and self._irq[0]()
        try:
            before = read_clock()
            write(0)
            # The loop's own work falls in the lows, which have the looser limit.
            while count:
                count -= 1
                if count:
                    blip()
                else:
                    write(1)
                now = read_clock()
                if us_between(now, before) > limit_us:
                    return False
                before = now
            return True
        finally:
            if self._irq:
                self._irq[1](state)

    def _held_blip(self) -> None:
        """For a host so fast that its pulses could be too short."""
        self._write(1)
        risen = self._read_clock()
        while self._us_between(self._read_clock(), risen) < _MIN_PERIOD_US:
            pass
        self._write(0)

    def _time_lows(self) -> int:
        write, read_clock, us_between = self._write, self._read_clock, self._us_between
        start = now = read_clock()
        for _ in range(_TIMED_PASSES):
            write(0)
            now = read_clock()
            elapsed_us = us_between(now, start)
        return int(elapsed_us)
