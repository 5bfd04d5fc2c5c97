"""S-Wire pulses from software, on MicroPython."""

from machine import Pin, disable_irq, enable_irq
from utime import ticks_diff, ticks_us

from ncpled._bitbang import TimedSource
from ncpled._mp_output import Output


class Source(TimedSource):
    def __init__(self, pin: Pin, state_machine: None) -> None:
        def blip() -> None:
            pin(1)
            pin(0)

        super().__init__(Output(pin, 0), blip, ticks_us, ticks_diff, 1)

    unmasked = TimedSource.send

    def send(self, count: int) -> bool:
        self.state = disable_irq()  # a local, or super(), would put the call frame on the heap
        try:
            return self.unmasked(count)
        finally:
            enable_irq(self.state)
