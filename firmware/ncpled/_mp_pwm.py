"""PWM on MicroPython."""

from machine import PWM, Pin

from ncpled._mp import gpio_number, platform

RP2 = platform == "rp2"

_users: "dict[int, int]" = {}  # on an RP2, each GPIO's frequency


class Pwm:
    def __init__(self, pin: Pin, freq: int, invert: bool) -> None:
        self.pin = pin
        self.freq = freq
        self.invert = invert
        self.pwm: "PWM | None" = None
        if not RP2:
            self.write(0)
            return
        # rp2 lets one pin change its slice's frequency under the other without a word.
        gpio = gpio_number(pin)
        for other, other_hz in _users.items():
            differing = (other ^ gpio) & (47 if gpio < 32 else 39)  # slices repeat every 16 pins, and 8 from GP32
            if other != gpio and differing == 0:
                raise ValueError(f"GP{gpio} shares a PWM output with GP{other}; use another pin")
            if differing == 1 and other_hz != freq:
                raise ValueError(
                    f"GP{gpio} shares a PWM slice with GP{other}: frequency must be {other_hz}, got {freq}"
                )
        _users[gpio] = freq
        # Inverted in hardware, a duty that has not yet taken effect is dark too.
        self.pwm = PWM(pin, freq=freq, duty_u16=0, invert=invert)

    def write(self, value: int) -> None:
        """`value` is the lit part of a period, out of 65535."""
        if self.invert and not RP2:
            if not value:
                self.release()  # before 1.26, an ESP32's full duty still dips once a period
                return
            value = 65535 - value
        if self.pwm:
            self.pwm.duty_u16(value)
        else:
            self.pwm = PWM(self.pin, freq=self.freq, duty_u16=value)

    def release(self) -> None:
        self.pin.init(Pin.OUT, value=self.invert)
        if RP2:  # where deinit() would stop the slice's other pin as well
            _users.pop(gpio_number(self.pin), None)
        elif self.pwm:
            self.pwm.deinit()
            self.pwm = None
            self.release()  # older releases take the pin in deinit()
