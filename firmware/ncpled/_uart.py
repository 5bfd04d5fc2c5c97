"""S-Wire pulses from a UART: at 200 000 baud, every bit is 5 us and the line idles high."""

from micropython import const

from ncpled.light import _backend

_TYPING = const(False)
if _TYPING:
    from typing import Any

_BAUD = const(200_000)
_FIVE_PULSES = const(b"\x55")  # with the start bit
_FEWER_PULSES = const(b"\xff\xfd\xf5\xd5")  # one to four


class UartSource:
    """A UART cannot rest low, so it is held only while the chip is lit. Each port's subclass opens it."""

    def __init__(self, pin: "Any", state_machine: None) -> None:
        self.pin = pin
        self.uart: "Any" = None
        self.output: "Any" = None
        self.low()

    def low(self) -> None:
        if self.uart:
            self.uart.deinit()
            self.uart = None
        self.output = self.output or _backend("_output").Output(self.pin, 0)

    def high(self) -> None:
        self.release()
        self.uart = self.open(_BAUD)

    def open(self, baudrate: int) -> "Any":
        raise NotImplementedError

    def release(self) -> None:
        if self.output:
            self.output.release()
            self.output = None


def frame(count: int) -> bytes:
    # The short byte goes last, as its trailing ones would be a long high inside the frame.
    return _FIVE_PULSES * (count // 5) + _FEWER_PULSES[: count % 5][-1:]
