"""S-Wire pulses from a PIO state machine, on MicroPython."""

# The assembler supplies the program's names when it runs the body.
# mypy: disable-error-code="name-defined, call-overload, untyped-decorator"
# ruff: noqa: F821

import rp2
from machine import Pin
from micropython import const
from utime import sleep_us

from ncpled._checks import whole
from ncpled._mp import gpio_number

_CLOCK_HZ = const(1_000_000)
_PULSE_US = const(10)
_SET_LOW = const(0xE000)  # set(pins, 0)
_SET_HIGH = const(0xE001)

# Programs tend to start from 0, so start from the other end. Wi-Fi takes 4 on a Pico W and 8 on a Pico 2 W.
_CHOICES = (3, 2, 1, 0, 7, 6, 5)
_users: "dict[int, Source]" = {}


# Assembled once, so that all the machines of a block share one copy.
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def _program() -> None:
    pull()
    out(x, 8)
    label("pulse")
    set(pins, 0)[4]
    set(pins, 1)[3]
    jmp(x_dec, "pulse")


class Source:
    def __init__(self, pin: Pin, state_machine: "int | None") -> None:
        choices = _CHOICES if state_machine is None else (whole("state_machine", state_machine, 0, 11),)
        self._pin = pin
        for user in list(_users.values()):
            if gpio_number(user._pin) == gpio_number(pin):  # dropped without deinit(), as at the REPL
                user.release()
        for self._id in choices:
            try:
                self._machine = rp2.StateMachine(self._id)
                if self._id not in _users and not self._machine.active():
                    self._machine.init(_program, freq=_CLOCK_HZ, set_base=pin)
                    self._machine.active(1)
                    _users[self._id] = self
                    return
            except (ValueError, OSError):  # claimed outside Python, or its block's memory is full
                if state_machine is not None:
                    raise
        raise RuntimeError(f"no PIO state machine of {choices} is free; stop one, or pass source='bitbang'")

    def low(self) -> None:
        self._live().restart()  # ends a frame that Ctrl-C left running
        self._machine.exec(_SET_LOW)

    def high(self) -> None:
        self._live().exec(_SET_HIGH)

    def pulses(self, count: int) -> bool:
        self._live().put(count - 1)
        sleep_us(_PULSE_US * count)
        return True

    def release(self) -> None:
        if _users.get(self._id) is self:
            self._machine.active(0)
            self._pin.init(Pin.OUT, value=0)
            del _users[self._id]
            if not any(other // 4 == self._id // 4 for other in _users):
                rp2.PIO(self._id // 4).remove_program(_program)

    def _live(self) -> "rp2.StateMachine":
        if _users.get(self._id) is not self:
            raise RuntimeError("a newer driver has taken this pin")
        return self._machine
