"""Chooses among MicroPython's sources of S-Wire pulses."""

import sys

import machine
import utime

from ncpled._mp import RP2, Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_UART_ID = 1  # 0 is the console
_uart_open = False


def sources() -> "tuple[str, ...]":
    """The best comes first."""
    if RP2:
        return "pio", "bitbang"
    if sys.platform == "esp32":
        import esp32

        # The UART always takes an RX pin too, which is a flash pin on some chips that have RMT.
        return "rmt" if hasattr(esp32, "RMT") else "uart", "bitbang"
    return ("bitbang",)


def open_source(name: str, pin: machine.Pin, state_machine: "int | None") -> "Any":
    if name == "pio":
        from ncpled._mp_pio import Source as Pio

        return Pio(pin, state_machine)
    if name == "rmt":
        from ncpled._mp_rmt import Source as Rmt

        return Rmt(pin)
    if name == "uart":
        from ncpled._uart import Source as Uart

        return Uart(Output, _open_uart, _close_uart, pin)
    from ncpled._bitbang import Source

    output = Output(pin, 0)

    def blip() -> None:
        pin(1)
        pin(0)

    return Source(output, blip, utime.ticks_us, utime.ticks_diff, 1, (machine.disable_irq, machine.enable_irq))


def _open_uart(pin: machine.Pin, baud: int) -> machine.UART:
    global _uart_open
    if _uart_open:  # MicroPython would move it to this pin without a word
        raise RuntimeError("another NCP5612 has the only spare UART; pass source='bitbang'")
    uart = machine.UART(_UART_ID, baudrate=baud, tx=pin, txbuf=0)
    _uart_open = True
    return uart


def _close_uart(uart: machine.UART) -> None:
    global _uart_open
    uart.deinit()
    _uart_open = False
