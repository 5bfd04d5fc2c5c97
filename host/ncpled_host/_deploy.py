"""Installs the drivers that a board file needs, and `lights`."""

import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from ncpled_emulator import Board

from ._errors import InputError, LinkError, RemoteError
from ._firmware import firmware_sources, modules_for
from ._lights import is_generated, lights_source
from ._link import Link

_LIGHTS = "lib/lights.py"
_LIGHTS_RIVALS = ("lights.py", "lights.mpy", "lights/__init__.py", _LIGHTS, "lib/lights.mpy", "lib/lights/__init__.py")
_PARTIAL = ".part"
_FAMILIES = {"rp2": "rp2", "RP2040": "rp2040", "RP2350": "rp2350", "esp32": "esp32", "Espressif": "esp32"}


class Storage(Protocol):
    """Paths are from the root of the board's files. Reading a missing file gives None."""

    def runtime_for(self, board: Board) -> str: ...
    def read(self, path: str) -> bytes | None: ...
    def sha256(self, path: str) -> bytes | None: ...
    def write(self, path: str, data: bytes, on_bytes: Callable[[int], None]) -> None: ...
    def rename(self, old: str, new: str) -> None: ...


class LinkStorage:
    def __init__(self, link: Link) -> None:
        self._link = link

    def runtime_for(self, board: Board) -> str:
        self._link.execute("import os, sys")
        runtime, platform = self._link.evaluate("(sys.implementation.name, sys.platform)")
        # The same GPIO numbers on another kind of MCU could be anything, flash included.
        if not board.mcu.startswith(_FAMILIES.get(platform, "none")):
            raise InputError(f"{board.name} is for an {board.mcu}, but the board on {self._link.port} is {platform!r}")
        return str(runtime)

    def read(self, path: str) -> bytes | None:
        return self._link.read_file(f"/{path}")

    def sha256(self, path: str) -> bytes | None:
        return self._link.sha256(f"/{path}")

    def write(self, path: str, data: bytes, on_bytes: Callable[[int], None]) -> None:
        try:
            for folder in reversed(Path(path).parents[:-1]):
                self._link.execute(f"try:\n os.mkdir('/{folder.as_posix()}')\nexcept OSError:\n pass")
            self._link.write_file(f"/{path}", data, on_bytes)
        except RemoteError as error:
            read_only = "Errno 30" in str(error) or "OSError: 30" in str(error)
            fix = "give its CIRCUITPY drive with `ncpled deploy --drive`" if read_only else "is it full?"
            raise InputError(f"the board would not store {path} ({error}); {fix}") from None

    def rename(self, old: str, new: str) -> None:
        self._link.execute(f"os.rename('/{old}', '/{new}')")


class DriveStorage:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder; give the CIRCUITPY drive, with the board plugged in")
        self._folder = folder

    def runtime_for(self, board: Board) -> str:
        return "circuitpython"

    def read(self, path: str) -> bytes | None:
        return (self._folder / path).read_bytes() if (self._folder / path).is_file() else None

    def sha256(self, path: str) -> bytes | None:
        data = self.read(path)
        return None if data is None else hashlib.sha256(data).digest()

    def write(self, path: str, data: bytes, on_bytes: Callable[[int], None]) -> None:
        try:
            if not self._folder.is_dir():
                raise LinkError(f"{self._folder} is gone; the board was unplugged, or reset itself")
            (self._folder / path).parent.mkdir(parents=True, exist_ok=True)
            with (self._folder / path).open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())  # the desktop would otherwise hold it for a while
        except OSError as error:
            raise InputError(f"{self._folder / path}: cannot be written ({error.strerror})") from None
        on_bytes(len(data))

    def rename(self, old: str, new: str) -> None:
        (self._folder / old).replace(self._folder / new)


@dataclass
class Deployment:
    runtime: str
    written: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    users_lights: str | None = None  # where the user's own is, if there is one


def deploy(
    board: Board,
    storage: Storage,
    *,
    with_lights: bool = True,
    with_effects: bool = False,
    on_progress: Callable[[str, int, int], None] = lambda path, done_bytes, total_bytes: None,
) -> Deployment:
    """The runtime is the one that the board turns out to have, whatever the board file says."""
    board = replace(board, runtime=storage.runtime_for(board))
    result = Deployment(board.runtime)
    sources = firmware_sources()
    files = {
        f"lib/ncpled/{name}.py": sources[name].encode() for name in modules_for(board) + ["effects"] * with_effects
    }
    if with_lights:
        result.users_lights = next(_users_lights(storage), None)
        if result.users_lights is None:
            files[_LIGHTS] = lights_source(board).encode()  # last, so that it never lacks its drivers

    total_bytes, done_bytes = sum(map(len, files.values())), 0
    for path, data in files.items():

        def on_bytes(count: int, path: str = path) -> None:
            nonlocal done_bytes
            done_bytes += count
            on_progress(path, done_bytes, total_bytes)

        digest = hashlib.sha256(data).digest()
        if storage.sha256(path) == digest:
            on_bytes(len(data))
            result.unchanged.append(path)
            continue
        storage.write(path + _PARTIAL, data, on_bytes)
        if storage.sha256(path + _PARTIAL) != digest:
            raise LinkError(f"{path} did not read back as it was written; check the cable, and run this again")
        storage.rename(path + _PARTIAL, path)
        result.written.append(path)
    return result


def _users_lights(storage: Storage) -> Iterator[str]:
    for path in _LIGHTS_RIVALS:
        data = storage.read(path)
        # Even a copy of ours is the user's where they put it, since it would hide the new one.
        if data is not None and not (path == _LIGHTS and is_generated(data)):
            yield path
