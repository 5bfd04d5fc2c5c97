"""PWM on MicroPython."""

from machine import PWM, Pin

from ncpled._mp import RP2, gpio_number

_rp2_users: "dict[int, int]" = {}  # GPIO: frequency


def _reserve_slice(gpio: int, frequency_hz: int) -> None:
    # rp2 lets one pin change its slice's frequency under the other without a word.
    for other, other_hz in _rp2_users.items():
        if other == gpio or (other < 32) != (gpio < 32):
            continue
        differing = (other ^ gpio) & (15 if gpio < 32 else 7)
        if differing == 0:
            raise ValueError(f"GP{gpio} shares a PWM output with GP{other}; use another pin")
        if differing == 1 and other_hz != frequency_hz:
            raise ValueError(
                f"GP{gpio} shares a PWM slice with GP{other}: frequency must be {other_hz}, got {frequency_hz}"
            )
    _rp2_users[gpio] = frequency_hz


class Pwm:
    def __init__(self, pin: Pin, frequency_hz: int, active_low: bool) -> None:
        self._pin = pin
        self._frequency_hz = frequency_hz
        self._active_low = active_low
        self._pwm: "PWM | None" = None
        if RP2:
            _reserve_slice(gpio_number(pin), frequency_hz)
            # Inverted in hardware, a duty that has not yet taken effect is dark too.
            self._pwm = PWM(pin, freq=frequency_hz, duty_u16=0, invert=active_low)
        else:
            self.write(0)

    def write(self, lit_u16: int) -> None:
        duty_u16 = lit_u16
        if self._active_low and not RP2:
            if not lit_u16:
                # Before 1.26, an ESP32's full duty still dips once a period.
                self._park()
                return
            duty_u16 = 65535 - lit_u16
        if self._pwm:
            self._pwm.duty_u16(duty_u16)
        else:
            self._pwm = PWM(self._pin, freq=self._frequency_hz, duty_u16=duty_u16)

    def release(self) -> None:
        self._park()
        if RP2:
            _rp2_users.pop(gpio_number(self._pin), None)

    def _park(self) -> None:
        self._pin.init(Pin.OUT, value=self._active_low)
        # On rp2, deinit() would stop the slice's other pin as well.
        if self._pwm and not RP2:
            self._pwm.deinit()
            self._pwm = None
            self._pin.init(Pin.OUT, value=self._active_low)  # older releases take the pin in deinit()
