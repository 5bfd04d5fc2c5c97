"""S-Wire pulses from a PIO state machine, on CircuitPython."""

from array import array

from micropython import const
from rp2pio import StateMachine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microcontroller import Pin

_CLOCK_HZ = const(1_000_000)

# One array for all, since a loaded program is recognised by its address.
_PROGRAM = array(
    "H",
    (
        0x80A0,  # pull
        0x6028,  # out x, 8
        0xE400,  # set pins, 0 [4]
        0xE301,  # set pins, 1 [3]
        0x0042,  # jmp x--, 2
    ),
)
_SET_LOW = array("H", (0xE000,))
_SET_HIGH = array("H", (0xE001,))


class Source:
    def __init__(self, pin: "Pin") -> None:
        self._machine = StateMachine(_PROGRAM, frequency=_CLOCK_HZ, first_set_pin=pin, initial_set_pin_state=0)
        self._word = bytearray(1)

    def low(self) -> None:
        self._machine.restart()  # ends a frame that Ctrl-C left running
        self._machine.run(_SET_LOW)

    def high(self) -> None:
        self._machine.run(_SET_HIGH)

    def pulses(self, count: int) -> bool:
        self._word[0] = count - 1
        self._machine.write(self._word)  # returns when the frame is over
        return True

    def release(self) -> None:
        self._machine.deinit()
