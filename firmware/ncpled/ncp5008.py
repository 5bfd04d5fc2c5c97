"""NCP5008 and NCP5009: boost converters that regulate inductor peak current. Datasheet NCP5008/D."""

from micropython import const

from ncpled._checks import milliohms
from ncpled._port import backend
from ncpled.light import Light, _Channel

# Table 1: peak = 1.24 V / R x 746 x (n + 0.5), or x 1 in LOCAL mode.
_REFERENCE_MV = const(1240)
_MIRROR_RATIO = const(746)
_LEVELS = const(7)
# Analog section: Iref from 2.5 to 65 uA.
_MIN_OHMS = const(19_077)
_MAX_OHMS = const(496_000)
_POWER_ON_RESET_US = const(100)  # tPOR
_START_US = const(100)  # Ioutdly
_MAX_PWM_HZ = const(25_000)  # keeps the 1 % pulse clear of Tcssetup, 250 ns


class _Remote(_Channel):
    levels = _LEVELS

    def __init__(self, cs: object, clock: object, unit_na: int) -> None:
        self._port = backend()
        self._port.check_pin("cs", cs)
        self._port.check_pin("clock", clock)
        if cs is clock:
            raise ValueError(f"cs and clock must be different pins, got {cs!r} for both")
        self._unit_na = unit_na

    def open(self, cs: object, clock: object) -> None:
        self._port.sleep_us(_POWER_ON_RESET_US)
        self._clock = self._port.Output(clock, 1)
        try:
            # Low, because a rising CS would latch any half-sent frame from before a reset.
            self._cs = self._port.Output(cs, 0)
        except BaseException:
            self._clock.release()
            raise
        self.write(0)

    def step_na(self, level: int) -> int:
        return level and self._unit_na * (2 * level + 1) // 2

    def write(self, level: int) -> None:
        clock = self._clock.write
        self._cs.write(0)
        # Overflowing the register switches off, however many clocks an interrupted frame had sent.
        for _ in range(level or _LEVELS + 1):
            clock(0)
            clock(1)
        self._cs.write(1)

    def release(self) -> None:
        self._cs.release()
        self._clock.release()


def _refuse(*arguments: object) -> None:
    raise AttributeError("this chip sets the inductor's current, not the LED's; use peak_current_ma")


class NCP5008(Light):
    """`r_ref` is the resistor on IREF in ohms.

    With `clock`, the chip is in REMOTE mode and has seven steps. Without it, the LOCAL pin must be
    grounded, and the light is dimmed by PWM on `cs` at `frequency` Hz.
    """

    def __init__(
        self,
        cs: object,
        clock: object = None,
        *,
        r_ref: float,
        frequency: "int | None" = None,
        max_peak_current_ma: "float | None" = None,
    ) -> None:
        unit_na = _REFERENCE_MV * _MIRROR_RATIO * 10**9 // milliohms("r_ref", r_ref, _MIN_OHMS, _MAX_OHMS)
        if clock is None:
            from ncpled._dimmer import DEFAULT_HZ, Dimmer

            frequency = DEFAULT_HZ if frequency is None else frequency
            dimmer = Dimmer("cs", cs, unit_na, frequency, _START_US, _MAX_PWM_HZ)
            super().__init__(dimmer, max_peak_current_ma, "max_peak_current_ma")
            dimmer.open(active_low=True)
        elif frequency is None:
            remote = _Remote(cs, clock, unit_na)
            super().__init__(remote, max_peak_current_ma, "max_peak_current_ma")
            remote.open(cs, clock)
        else:
            raise ValueError(f"frequency is for LOCAL mode, which has no clock pin; got {frequency!r}")

    @property
    def peak_current_ma(self) -> float:
        """Nominal inductor peak current, which is not the LED's. In LOCAL mode, scaled by the duty."""
        return self._nominal_ma()

    @peak_current_ma.setter
    def peak_current_ma(self, value: float) -> None:
        self._send(self._level_for("peak_current_ma", value))

    @property
    def max_peak_current_ma(self) -> float:
        return self._ceiling_ma

    current_ma = max_current_ma = property(_refuse, _refuse)


class NCP5009(NCP5008):
    """The part with a PHOTO input. Light on its sensor lowers the current below the nominal figure."""
