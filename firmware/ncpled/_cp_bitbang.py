"""S-Wire pulses from software, on CircuitPython and Blinka."""

from time import monotonic_ns

from microcontroller import Pin
from micropython import const

from ncpled._bitbang import TimedSource
from ncpled._cp import BLINKA
from ncpled._cp_output import Output

_CLOCK_STEP_US = const(31)  # a board's clock counts 1/32768 s


class Source(TimedSource):
    """It masks nothing: CircuitPython runs its background tasks regardless, and Blinka has no mask."""

    def __init__(self, pin: Pin, state_machine: None) -> None:
        output = Output(pin, 0)
        io = output.pin

        def blip() -> None:
            io.value = True
            io.value = False

        step_us = 1 if BLINKA else _CLOCK_STEP_US
        super().__init__(output, blip, monotonic_ns, lambda end, start: (end - start) // 1000, step_us)
