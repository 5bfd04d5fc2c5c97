"""A board, its link and its probe, for the length of a test session."""

import contextlib
from dataclasses import dataclass, replace

from ncpled_emulator import Board, load_board

from .._deploy import LinkStorage, deploy
from .._errors import InputError, LinkError, RemoteError
from .._firmware import modules_for
from .._lights import lights_source
from .._link import Link
from .probes import Probe, ScpiMeter, load_probe, meter_place
from .virtual import VirtualBoard


@dataclass(frozen=True, kw_only=True)
class Setup:
    board: Board
    port: str | None = None
    meter: str | None = None
    meter_on: str | None = None
    probe: str | None = None
    virtual_board: str | None = None
    runtime: str | None = None
    image: str | None = None
    timeout_s: float | None = None

    def check(self) -> None:
        if self.port is None and (self.meter or self.probe):
            raise InputError("a meter or probe measures a real board; give its --port too")
        if self.port is not None and (self.virtual_board or self.image or self.runtime):
            raise InputError("--virtual-board, --image and --runtime describe the virtual board; drop them, or --port")
        if self.meter and self.probe:
            raise InputError("give --meter or --probe, not both")
        if self.meter_on and not self.meter:
            raise InputError("--meter-on says where the meter is; give --meter too")
        if self.virtual_board:
            load_board(self.virtual_board)
        if self.meter:
            meter_place(self.board, self.meter_on)


class Station:
    def __init__(self, setup: Setup) -> None:
        self.board = setup.board
        self.virtual: VirtualBoard | None = None
        self.probe: Probe | None = None
        self.notes: list[str] = []
        self.setup = setup
        self._link: Link | None = None
        self._ready = False
        self._resources = contextlib.ExitStack()

    @property
    def link(self) -> Link:
        assert self._link is not None
        return self._link

    def open(self) -> None:
        setup = self.setup
        setup.check()
        port = setup.port
        if port is None:
            built = load_board(setup.virtual_board) if setup.virtual_board else setup.board
            self.probe = self.virtual = VirtualBoard(built, setup.runtime, setup.image)
            self._resources.callback(self.virtual.close)
            port = self.virtual.port
        self._link = self._resources.enter_context(Link(port, setup.timeout_s))
        self._install()
        if setup.meter or setup.probe:
            self.probe = (
                ScpiMeter(setup.meter, *meter_place(self.board, setup.meter_on))
                if setup.meter
                else load_probe(str(setup.probe), self.board)
            )
            self._resources.callback(self.probe.close)

    def _install(self) -> None:
        storage = LinkStorage(self.link)
        self.board = replace(self.board, runtime=storage.runtime_for(self.board))
        # Leaving it would make CircuitPython let go of its pins, which on an ESP32 lights the LEDs.
        self.link.stay_in_raw_repl = self.board.runtime == "circuitpython"
        try:
            for module in modules_for(self.board)[1:]:
                self.link.execute(f"import ncpled.{module}")
        except RemoteError:
            written = deploy(self.board, storage, with_lights=False).written
            self.link.execute(
                "for _name in list(sys.modules):\n if _name.partition('.')[0] == 'ncpled': del sys.modules[_name]"
            )
            if self.virtual is None:
                self.notes.append(f"The board lacked some drivers, so {len(written)} files were copied to /lib/ncpled.")
        # Held in memory, so that the tests follow the board file and not an older or a user's own lights.py.
        self.link.execute(
            f"_lights = {{}}\nexec({lights_source(self.board)!r}, _lights)\n_driver = _lights['__getattr__']"
        )
        self._ready = True

    def rebuild(self, chip: str) -> None:
        self.link.execute(f"if {chip!r} in _lights['_built']: _lights['_built'].pop({chip!r}).deinit()")
        self.link.execute(f"_driver({chip!r})")

    def switch_off(self) -> list[str]:
        """Returns each chip that may still be lit, with the reason."""
        problems = []
        for chip in self.board.chips:
            try:
                try:
                    self.link.execute(f"_driver({chip!r}).off()")
                except RemoteError:  # a test may have closed it
                    self.rebuild(chip)
            except RemoteError as error:
                problems.append(f"{chip} ({error})")
        return problems

    def close(self) -> None:
        """Leaves a note if the LEDs could not all be switched off."""
        with self._resources:
            problems = ["any LED (the drivers were never reached)"]
            if self._ready:
                try:
                    problems = self.switch_off()
                except (LinkError, KeyboardInterrupt):
                    problems = ["the LEDs (the link is down)"]
            if problems and (self._ready or self.setup.port):
                self.notes.append(f"Could not switch off {'; '.join(problems)}. Remove the power if one is lit.")
