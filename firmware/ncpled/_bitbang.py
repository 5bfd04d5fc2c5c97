"""S-Wire pulses from software. Anything can stretch them, so each one is timed."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MAX_HIGH_US = const(75)  # NCP5612 datasheet, ton


class _MicroPythonWatch:
    error_us = 1

    def __init__(self) -> None:
        import machine
        import utime

        self.read, self.us_between = utime.ticks_us, utime.ticks_diff
        self.mask, self.unmask = machine.disable_irq, machine.enable_irq


class _CircuitPythonWatch:
    """Masks nothing: CircuitPython runs its background tasks regardless, and Blinka has no mask."""

    def __init__(self, blinka: bool) -> None:
        import time

        self.read = time.monotonic_ns
        self.error_us = 1 if blinka else 31  # a board counts 1/32768 s

    def us_between(self, later_ns: int, earlier_ns: int) -> int:
        return (later_ns - earlier_ns) // 1000

    def mask(self) -> None:
        pass

    def unmask(self, state: None) -> None:
        pass


class BitBang:
    def __init__(self, port: "Any", pin: object) -> None:
        self._watch: "Any" = _CircuitPythonWatch(port.BLINKA) if hasattr(port, "BLINKA") else _MicroPythonWatch()
        self._output = port.Output(pin, 0)

    def low(self) -> None:
        self._output.write(0)

    def high(self) -> None:
        self._output.write(1)

    def pulses(self, count: int) -> bool:
        """Send a frame, and say whether it was in time. A late one is cut short."""
        watch, write = self._watch, self._output.write
        read, us_between = watch.read, watch.us_between
        limit_us = _MAX_HIGH_US - watch.error_us
        state = watch.mask()
        try:
            before = read()
            write(0)
            # The loop's own work falls in the lows, which have the looser limit.
            for left in range(count - 1, -1, -1):
                write(1)
                if left:
                    write(1)  # keeps a fast host above the shortest pulse
                    write(0)
                now = read()
                if us_between(now, before) > limit_us:
                    return False
                before = now
            return True
        finally:
            watch.unmask(state)

    def release(self) -> None:
        self._output.release()
