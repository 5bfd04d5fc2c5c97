"""S-Wire pulses from a UART, on CircuitPython."""

from busio import UART

from ncpled._cp_output import reclaim
from ncpled._uart import UartSource, frame


class Source(UartSource):
    def open(self, baudrate: int) -> UART:
        reclaim(self.pin)
        return UART(tx=self.pin, baudrate=baudrate)

    def send(self, count: int) -> bool:
        self.uart.write(frame(count))
        return True
