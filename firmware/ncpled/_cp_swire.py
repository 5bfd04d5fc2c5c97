"""Chooses among CircuitPython's and Blinka's sources of S-Wire pulses."""

import sys
import time

from ncpled._cp import BLINKA, ESPRESSIF, Output, reclaim

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microcontroller import Pin

_CLOCK_STEP_US = 31  # a board's clock counts 1/32768 s


def sources() -> "tuple[str, ...]":
    """The best comes first."""
    if ESPRESSIF:
        return "uart", "bitbang"
    if not BLINKA and sys.platform in ("RP2040", "RP2350"):
        return "pio", "bitbang"
    return ("bitbang",)


def open_source(name: str, pin: "Pin", state_machine: "int | None") -> "Any":
    if state_machine is not None:
        raise ValueError(f"state_machine must be None on CircuitPython, which picks one itself; got {state_machine}")
    if name == "pio":
        from ncpled._cp_pio import Source as Pio

        return Pio(pin)
    if name == "uart":
        from ncpled._uart import Source as Uart

        return Uart(Output, _open_uart, lambda uart: uart.deinit(), pin)
    from ncpled._bitbang import Source

    output = Output(pin, 0)
    io = output.io

    def blip() -> None:
        io.value = True
        io.value = False

    # No mask: CircuitPython runs its background tasks regardless, and Blinka has none.
    return Source(output, blip, time.monotonic_ns, _us_between, 1 if BLINKA else _CLOCK_STEP_US, None)


def _open_uart(pin: "Pin", baud: int) -> "Any":
    from busio import UART

    reclaim(pin)
    return UART(tx=pin, baudrate=baud)


def _us_between(later_ns: int, earlier_ns: int) -> int:
    return (later_ns - earlier_ns) // 1000
