"""S-Wire pulses from a UART, on MicroPython."""

from machine import UART
from micropython import const

from ncpled._uart import UartSource, frame

_UART_ID = const(1)  # 0 is the console
_MOST_PULSES = const(20)

_FRAMES = list(map(frame, range(_MOST_PULSES + 1)))  # so that a write allocates nothing


class Source(UartSource):
    owner: "Source | None" = None

    def open(self, baudrate: int) -> UART:
        if Source.owner and Source.owner.uart:  # MicroPython would move it to this pin without a word
            raise RuntimeError("another NCP5612 has the only spare UART; pass source='bitbang'")
        Source.owner = self
        return UART(_UART_ID, baudrate, tx=self.pin, txbuf=0)

    def send(self, count: int) -> bool:
        self.uart.write(_FRAMES[count])
        self.uart.flush()
        return True
