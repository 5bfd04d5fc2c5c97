"""PWM on CircuitPython and Blinka."""

from micropython import const
from pwmio import PWMOut

from ncpled._cp import BLINKA, ESPRESSIF, Output, reclaim, sleep_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microcontroller import Pin

_CONVERTER_STOP_MS = const(12)  # assumed: longer than a low at the slowest PWM


class Pwm:
    def __init__(self, pin: "Pin", frequency_hz: int, active_low: bool) -> None:
        self._pin = pin
        self._frequency_hz = frequency_hz
        self._active_low = active_low
        self._pwm: "PWMOut | None" = None
        self._parked: "Output | None" = None
        self.write(0)

    def write(self, lit_u16: int) -> None:
        # An ESP32's full duty still dips once a period, so an active-low pin rests as a GPIO.
        # Not on Blinka, where a GPIO starts with a low glitch.
        if self._active_low and not lit_u16 and not BLINKA:
            if not self._parked:
                self._let_go()
                self._parked = Output(self._pin, 1)
            return
        duty_u16 = 65535 - lit_u16 if self._active_low else lit_u16
        if self._pwm:
            self._pwm.duty_cycle = duty_u16
        else:
            self._let_go()
            reclaim(self._pin)
            self._pwm = PWMOut(self._pin, duty_cycle=duty_u16, frequency=self._frequency_hz)

    def release(self) -> None:
        if ESPRESSIF:
            sleep_ms(_CONVERTER_STOP_MS)  # so that the pull-up's blip finds the converter stopped
        self._let_go()
        if not self._active_low:
            Output(self._pin, 0).release()

    def _let_go(self) -> None:
        if self._pwm:
            self._pwm.deinit()
        if self._parked:
            self._parked.release()
        self._pwm = self._parked = None
