"""The MCU's pads and PWM counters: what outlives a soft reset."""

import math

from .._clock import NS_PER_S, Clock
from .._mcus import Mcu, rp2_pwm_slice
from .._nets import Net, Pull, Pwm, Signal
from .._wiring import Wiring

_PAD_PULL_OHMS = {"rp2": 55_000, "esp32": 45_000}
RP2_SLICES = 8
RP2_MAX_TOP = 65534  # one below the register's range, so that 100 % can be set


class Pad:
    """One GPIO. Software drives it unless a peripheral is its `owner`."""

    def __init__(self, gpio: int, net: Net, pull_ohms: float) -> None:
        self.gpio = gpio
        self.net = net
        self.owner: object | None = None
        self.output = False
        self.open_drain = False
        self.latch = 0
        self.was_output = False
        self._pull_ohms = pull_ohms

    def configure(self, *, output: bool, open_drain: bool = False) -> None:
        self.owner = None
        self.output = output
        self.open_drain = open_drain
        if output:
            self.was_output = True
            self.write(self.latch)
        else:
            self.net.drive(None)

    def write(self, level: int) -> None:
        self.latch = level
        if self.output:
            self.net.drive(None if level and self.open_drain else level)

    def pull(self, level: int | None) -> None:
        self.net.set_pull(self, None if level is None else Pull(level, self._pull_ohms))

    def release(self, pull: int | None = None) -> None:
        self.pull(pull)
        self.configure(output=False)

    def route(self, owner: object, signal: Signal | None) -> None:
        self.owner = owner
        self.output = False
        self.was_output |= signal is not None
        self.net.drive(signal)

    def emit(self, owner: object, signal: Signal | None) -> None:
        if self.owner is owner:
            self.net.drive(signal)


class PwmChannel:
    def __init__(self, counter: "PwmCounter") -> None:
        self.counter = counter
        self.pads: list[Pad] = []
        self.compare = 0  # as last written; it takes effect at the next wrap
        self.inverted = False
        self.signal: Signal = 0
        self._shown: tuple[int, int, float] | None = None

    def route(self, pad: Pad) -> None:
        if pad not in self.pads:
            self.pads.append(pad)
        pad.route(self, self.signal)

    def set_compare(self, compare: int) -> None:
        self.compare = compare
        self.counter.load_at_wrap()

    def set_inverted(self, inverted: bool) -> None:
        if inverted != self.inverted:
            self.inverted = inverted
            signal = self.signal
            if isinstance(signal, Pwm):
                self._emit(Pwm(signal.start_ns, signal.frequency_hz, 1 - signal.duty, inverted))
            else:
                self._emit(1 - signal)

    def load(self, now_ns: int) -> None:
        setting = (self.compare, self.counter.counts, self.counter.frequency_hz)
        if setting == self._shown:
            return
        self._shown = setting
        duty = min(self.compare / self.counter.counts, 1)
        if self.inverted:
            duty = 1 - duty
        self._emit(Pwm(now_ns, self.counter.frequency_hz, duty, self.inverted) if 0 < duty < 1 else int(duty))

    def freeze(self, now_ns: int) -> None:
        self._shown = None
        if isinstance(self.signal, Pwm):
            self._emit(self.signal.level_at(now_ns))

    def _emit(self, signal: Signal) -> None:
        self.signal = signal
        for pad in self.pads:
            pad.emit(self, signal)


class PwmCounter:
    """An RP2 slice or an ESP32 timer. While it runs, new settings wait for the end of the period."""

    def __init__(self, clock: Clock, channel_count: int) -> None:
        self._clock = clock
        self.channels = [PwmChannel(self) for _ in range(channel_count)]
        self.frequency_hz = 1.0
        self.counts = 1
        self.running = False
        self._start_ns = 0
        self._period_ns = 1.0
        self._wrap = clock.alarm(self._load)

    def configure(self, frequency_hz: float, counts: int) -> None:
        # The divider changes at once, so the rest of this period's counts pass at the new rate.
        stretch = self.frequency_hz * self.counts / (frequency_hz * counts)
        self._start_ns = round(self._clock.now_ns - (self._clock.now_ns - self._start_ns) * stretch)
        self._period_ns *= stretch
        self.frequency_hz = frequency_hz
        self.counts = counts
        self.load_at_wrap()

    def load_at_wrap(self) -> None:
        if self.running:
            periods = math.floor((self._clock.now_ns - self._start_ns) / self._period_ns) + 1
            self._wrap.set(max(self._start_ns + round(periods * self._period_ns), self._clock.now_ns))

    def start(self) -> None:
        if not self.running:
            self.running = True
            self._load()

    def stop(self) -> None:
        self.running = False
        self._wrap.cancel()
        for channel in self.channels:
            channel.freeze(self._clock.now_ns)

    def _load(self) -> None:
        self._start_ns = self._clock.now_ns
        self._period_ns = NS_PER_S / self.frequency_hz
        for channel in self.channels:
            channel.load(self._start_ns)


class Hardware:
    def __init__(self, mcu: Mcu, wiring: Wiring, uptime_ns: int) -> None:
        self.mcu = mcu
        self.wiring = wiring
        self.uptime_ns = uptime_ns  # how long the board had been on at time 0
        self.slices = [PwmCounter(wiring.clock, 2) for _ in range(RP2_SLICES if mcu.family == "rp2" else 0)]
        self.pads: dict[int, Pad] = {}

    def pad(self, gpio: int) -> Pad:
        if gpio not in self.pads:
            self.pads[gpio] = Pad(gpio, self.wiring.net(gpio), _PAD_PULL_OHMS[self.mcu.family])
            if self.mcu.family == "rp2":
                self.pads[gpio].pull(0)  # as the chip powers up
        return self.pads[gpio]

    def reset(self) -> None:
        """As at power-up."""
        for counter in self.slices:
            counter.stop()
        for pad in self.pads.values():
            pad.release(0 if self.mcu.family == "rp2" else None)
            pad.latch = 0

    def rp2_channel(self, gpio: int) -> PwmChannel:
        return self.slices[rp2_pwm_slice(gpio)].channels[gpio & 1]
