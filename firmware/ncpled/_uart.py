"""S-Wire pulses from a UART: at 200 000 baud, every bit is 5 us and the line idles high."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BAUD = const(200_000)
_FIVE_PULSES = b"\x55"  # with the start bit
_FEWER_PULSES = (b"", b"\xff", b"\xfd", b"\xf5", b"\xd5")


class Source:
    """A UART cannot rest low, so it is held only while the chip is lit."""

    def __init__(self, open_output: "Any", open_uart: "Any", close_uart: "Any", pin: object) -> None:
        self._open_output = open_output
        self._open_uart = open_uart
        self._close_uart = close_uart
        self._pin = pin
        self._uart: "Any" = None
        self._output = open_output(pin, 0)

    def low(self) -> None:
        if self._uart:
            self._close_uart(self._uart)
            self._uart = None
        if not self._output:
            self._output = self._open_output(self._pin, 0)

    def high(self) -> None:
        if self._output:
            self._output.release()
            self._output = None
        self._uart = self._open_uart(self._pin, _BAUD)

    def pulses(self, count: int) -> bool:
        # The short byte goes last, as its trailing ones would be a long high inside the frame.
        self._uart.write(_FIVE_PULSES * (count // 5) + _FEWER_PULSES[count % 5])
        if hasattr(self._uart, "flush"):  # MicroPython's write() does not wait
            self._uart.flush()
        return True

    def release(self) -> None:
        self._output.release()
