"""A microcontroller, a runtime and the chips wired to it."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self, TypeVar

from ._assertions import Assertions
from ._clock import NS_PER_S, duration_ns
from ._history import History
from ._i2c import Bus, Transfer
from ._i2c_decoder import EdgeDecoder
from ._mcus import BY_NAME
from ._nets import Pull, Pwm, Signal
from ._program import Outcome, Program
from ._violations import Violation
from ._wiring import DEFAULT_SUPPLY_VOLTS, Wiring
from .chips import Chip, I2CChip
from .chips._rated import positive
from .runtimes._base import Runtime
from .runtimes._hardware import Hardware
from .runtimes._imports import Imports
from .runtimes.blinka import Blinka
from .runtimes.circuitpython import CircuitPython
from .runtimes.micropython import MicroPython

if TYPE_CHECKING:
    from ._board.model import Board

C = TypeVar("C", bound=Chip)
T = TypeVar("T")

_RUNTIMES = {runtime.name: runtime for runtime in (MicroPython, CircuitPython, Blinka)}


def _choose(name: str, value: str, choices: Mapping[str, T]) -> T:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, got {value!r}")
    return choices[value]


def _refuse_stale() -> NoReturn:
    raise RuntimeError("this object belongs to a circuit that has ended or been reset; build a new one")


class Circuit(Assertions):
    """Inside `with`, board code imports the runtime's modules and lives in virtual time.

    `uptime_s` is how long the board has been on at time 0, which brings a tick wrap within reach.
    """

    _entered: ClassVar["Circuit | None"] = None

    def __init__(
        self,
        mcu: str = "rp2040",
        runtime: str = "micropython",
        *,
        supply_volts: float = DEFAULT_SUPPLY_VOLTS,
        uptime_s: float = 0,
    ) -> None:
        self._runtime_class: type[Runtime] = _choose("runtime", runtime, _RUNTIMES)
        self._wiring = Wiring(positive("supply_volts", supply_volts))
        self._hardware = Hardware(_choose("mcu", mcu, BY_NAME), self._wiring, duration_ns(s=uptime_s))
        self._chips: dict[str, Chip] = {}
        self._sources: dict[str, str] = {}
        self._expected = []
        self._imports: Imports | None = None

    @classmethod
    def from_board(
        cls, board: "Board | str | os.PathLike[str]", *, runtime: str | None = None, uptime_s: float = 0
    ) -> Self:
        """A circuit with the chips of a board file, or of a shipped board given by name."""
        from ._board.model import Board
        from ._board.reader import load_board

        if not isinstance(board, Board):
            board = load_board(board)
        circuit = cls(board.mcu, runtime or board.runtime, supply_volts=board.supply_volts, uptime_s=uptime_s)
        for name, chip in board.chips.items():
            circuit.attach(chip.model(), name=name, **chip.pins)
        return circuit

    def __enter__(self) -> Self:
        if Circuit._entered is not None:
            raise RuntimeError("another circuit is open; only one can own `import machine` and `time`")
        self._boot()
        Circuit._entered = self
        return self

    def __exit__(self, *exception: object) -> None:
        Circuit._entered = None
        self._shut_down()

    # State

    @property
    def mcu(self) -> str:
        return self._hardware.mcu.name

    @property
    def runtime(self) -> str:
        return self._runtime_class.name

    @property
    def supply_volts(self) -> float:
        return self._wiring.supply_volts

    @property
    def now_ns(self) -> int:
        return self._wiring.clock.now_ns

    @property
    def elapsed_s(self) -> float:
        return self.now_ns / NS_PER_S

    @property
    def chips(self) -> Mapping[str, Chip]:
        return MappingProxyType(self._chips)

    @property
    def violations(self) -> list[Violation]:
        """The first 1000, oldest first. `violation_count` counts them all."""
        return list(self._wiring.violations)

    @property
    def violation_count(self) -> int:
        return self._wiring.violation_count

    @property
    def hints(self) -> list[str]:
        """Probable mistakes that break no limit."""
        return list(self._wiring.hints)

    def trace(self, gpio: int) -> History[Signal]:
        """The changes on a GPIO's net: 0, 1 or a `Pwm` segment."""
        return self._wiring.net(self._gpio(gpio)).history

    def transfers(self, chip: I2CChip) -> list[tuple[int, Transfer]]:
        """The messages on a chip's I2C bus, whoever they were for, each with its time in nanoseconds."""
        history = self._wiring.buses[chip._gpios["scl"], chip._gpios["sda"]].history
        return [(time_ns, transfer) for time_ns, transfer in history if transfer is not None]

    # Wiring

    def attach(self, chip: C, *, name: str | None = None, **pins: int) -> C:
        """Wire a model to GPIO numbers, under its pin names: `attach(chip, cntl=2)`."""
        if not isinstance(chip, Chip):
            raise TypeError(f"attach() takes a model such as chips.NCP5612(r_bias=10_000), got {chip!r}")
        if chip._wiring is not None:
            raise ValueError(f"this {chip.part} is already attached, as {chip.name!r}")
        if name is None:
            twins = sum(other.part == chip.part for other in self._chips.values())
            name = chip.part.lower() + (f"_{twins + 1}" if twins else "")
        if name in self._chips:
            raise ValueError(f"there is already a chip named {name!r}")
        if not set(chip.pins) <= pins.keys() <= {*chip.pins, *chip.optional_pins}:
            wanted = ", ".join([*chip.pins, *(f"optionally {pin}" for pin in chip.optional_pins)])
            raise ValueError(f"{chip.part} takes the pins {wanted}; got {', '.join(pins) or 'none'}")
        if len(set(map(self._gpio, pins.values()))) < len(pins):
            raise ValueError(f"each pin of {chip.part} needs a GPIO of its own, got {pins}")
        for gpio in pins.values():
            self._hardware.pad(gpio)
        chip._attach(self._wiring, name, pins)
        if isinstance(chip, I2CChip):
            self._bus(pins["scl"], pins["sda"]).targets.append(chip)
        self._chips[name] = chip
        return chip

    def add_pull(self, gpio: int, pull: Pull) -> None:
        """Fit a resistor to a net: `add_pull(4, Pull(0, ohms=10_000))` is a pull-down."""
        self._wiring.net(self._gpio(gpio)).set_pull(object(), pull)

    def drive(self, gpio: int, signal: Signal | None) -> None:
        """Put 0, 1 or a `Pwm` on a net in no time, without the runtime. None lets go of it."""
        if signal not in (0, 1, None) and not (isinstance(signal, Pwm) and 0 < signal.duty < 1):
            raise ValueError(f"signal must be 0, 1, None or a Pwm with 0 < duty < 1, got {signal!r}")
        self._hardware.pad(self._gpio(gpio)).route(self, signal)

    # The board's side

    def pin(self, gpio: int) -> Any:
        """The runtime's own kind of pin: a `machine.Pin`, or a pin of `board`."""
        return self._live_runtime().pin(self._gpio(gpio))

    def i2c(self, *, scl: int, sda: int, frequency_hz: int = 100_000) -> Any:
        """The runtime's own kind of bus: a `machine.I2C` or a `busio.I2C`."""
        return self._live_runtime().i2c(self._gpio(scl), self._gpio(sda), frequency_hz)

    def add_module(self, name: str, source: str) -> None:
        """Let board code import `name`. The source is run at its first import."""
        self._sources[name] = source
        if self._imports is not None:
            self._imports.reserve({name})

    def advance(self, *, s: float = 0, ms: float = 0, us: float = 0, ns: float = 0) -> None:
        """Let virtual time pass. Timer callbacks run meanwhile."""
        span_ns = duration_ns(s=s, ms=ms, us=us, ns=ns)
        if self._imports is None:
            self._wiring.clock.advance_to(self.now_ns + span_ns)
        else:
            self._runtime.wait(span_ns)

    def run(
        self,
        script: str | os.PathLike[str],
        *,
        duration_s: float | None = None,
        check: bool = True,
        on_progress: Callable[[], None] | None = None,
    ) -> Outcome:
        """Run a board program to its end, or for `duration_s` of virtual time.

        With `check`, an exception in it, a hang or Ctrl-C is raised here instead of being returned.
        """
        runtime = self._live_runtime()
        assert self._imports is not None
        limit_ns = None if duration_s is None else duration_ns(s=duration_s)
        outcome = Program(Path(script), runtime, self._imports).run(limit_ns, on_progress)
        if check and outcome.error is not None:
            raise outcome.error
        return outcome

    def soft_reset(self) -> None:
        """Restart the interpreter, as Ctrl-D does. The chips keep their state; old objects are dead."""
        self._live_runtime().reset()
        self._shut_down()
        self._boot()

    def _boot(self) -> None:
        self._runtime = self._runtime_class(self._hardware)
        imports = Imports(self._runtime, self._sources)
        imports.install()
        self._imports = imports

    def _shut_down(self) -> None:
        if self._imports is not None:
            self._runtime.stop_timers()
            self._runtime.halt(_refuse_stale)
            self._imports.uninstall()
            self._imports = None

    def _live_runtime(self) -> Runtime:
        if self._imports is None:
            raise RuntimeError("the runtime exists only inside `with circuit:`")
        return self._runtime

    def _gpio(self, gpio: int) -> int:
        mcu = self._hardware.mcu
        if type(gpio) is not int or gpio not in mcu.gpios:
            raise ValueError(f"the {mcu.name} has no GPIO {gpio!r}; its outputs are {mcu.outputs_text}")
        return gpio

    def _bus(self, scl: int, sda: int) -> Bus:
        wiring = self._wiring
        if (scl, sda) not in wiring.buses:
            wiring.buses[scl, sda] = Bus(wiring.clock)
            EdgeDecoder(wiring.clock, wiring.net(scl), wiring.net(sda), wiring.buses[scl, sda])
        return wiring.buses[scl, sda]
