"""S-Wire pulses from an ESP32's RMT, on MicroPython."""

from esp32 import RMT
from machine import Pin
from micropython import const

from ncpled._mp import gpio_number

_TICK_HZ = const(1_000_000)
_HALF_PULSE_US = const(5)
_TIMEOUT_MS = const(50)
_MOST_CHANNELS = const(8)

_users: "dict[int, Source]" = {}  # by GPIO; the reference also keeps the collector from closing the channel


class Source:
    """A channel's idle level is fixed when it is opened, so switching on or off opens it again."""

    def __init__(self, pin: Pin) -> None:
        self._pin = pin
        self._gpio = gpio_number(pin)
        self._channel = -1
        if self._gpio in _users:  # dropped without deinit(), as at the REPL
            _users[self._gpio].release()
        self._rmt: "RMT | None" = None
        self._open(False)
        _users[self._gpio] = self

    def low(self) -> None:
        self._reopen(False)

    def high(self) -> None:
        # From 1.27, the idle level applies only after a first write.
        self._reopen(True).write_pulses((_HALF_PULSE_US, _HALF_PULSE_US), (True, True))

    def pulses(self, count: int) -> bool:
        rmt = self._rmt or self._reopen(True)
        rmt.write_pulses((_HALF_PULSE_US,) * (2 * count), False)
        return bool(rmt.wait_done(timeout=_TIMEOUT_MS))

    def release(self) -> None:
        if _users.get(self._gpio) is self:
            self._close()
            del _users[self._gpio]

    def _reopen(self, idle_high: bool) -> RMT:
        if _users.get(self._gpio) is not self:
            raise RuntimeError("a newer driver has taken this pin")
        self._close()
        return self._open(idle_high)

    def _close(self) -> None:
        if self._rmt:
            self._rmt.deinit()
            self._rmt = None
        self._pin.init(Pin.OUT, value=0)

    def _open(self, idle_high: bool) -> RMT:
        try:
            self._rmt = RMT(pin=self._pin, resolution_hz=_TICK_HZ, idle_level=idle_high)
        except TypeError:
            self._rmt = self._open_numbered(idle_high)
        except OSError:
            pass
        if not self._rmt:
            self._close()
            raise RuntimeError("no RMT channel is free; close one, or pass source='bitbang'")
        return self._rmt

    def _open_numbered(self, idle_high: bool) -> "RMT | None":
        """Up to 1.26, the caller picks the channel."""
        taken = [user._channel for user in _users.values() if user is not self]
        divider = RMT.source_freq() // _TICK_HZ
        # Trying a busy channel spoils it for its owner. So its own comes first, and 0, which users take, last.
        for channel in (self._channel,) + tuple(range(_MOST_CHANNELS - 1, -1, -1)):
            if channel >= 0 and channel not in taken:
                try:
                    rmt = RMT(channel, pin=self._pin, clock_div=divider, idle_level=idle_high)
                    self._channel = channel
                    return rmt
                except (OSError, ValueError):
                    pass
        return None
