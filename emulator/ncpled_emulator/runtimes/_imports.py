"""Makes `import machine`, `import board` and `import time` mean the board's, and then puts all back."""

import builtins
import functools
import importlib.machinery
import importlib.util
import signal
import sys
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType
from typing import Any

from .._origin import GENERATED_PREFIX, PROGRAM_MARK, is_board_code, is_board_library
from ._base import Runtime
from ._fakes import Unemulated, identity, overlay

_MICROPYTHON_ONLY = frozenset({"machine", "rp2", "esp32", "utime"})
BLINKA_NAMES = frozenset(
    "adafruit_blinka adafruit_bus_device adafruit_platformdetect analogio bitbangio board busio digitalio keypad "
    "microcontroller neopixel_write onewireio pulseio pwmio rainbowio usb_hid".split()
)
_RESERVED = _MICROPYTHON_ONLY | BLINKA_NAMES | {"micropython"}
_REDIRECTED_TIME = ("sleep", "monotonic", "monotonic_ns")


def _top(module_name: str) -> str:
    return module_name.partition(".")[0]


def _evict(names: Collection[str]) -> dict[str, ModuleType]:
    evicted = {name: sys.modules.pop(name) for name in names}
    for name, module in evicted.items():
        parent, _, child = name.rpartition(".")
        # `from package import module` would still find it there.
        if module is not None and getattr(sys.modules.get(parent), child, None) is module:
            delattr(sys.modules[parent], child)
    return evicted


def _restore(modules: Mapping[str, ModuleType]) -> None:
    sys.modules.update(modules)
    for name, module in modules.items():
        parent, _, child = name.rpartition(".")
        if parent not in modules and sys.modules.get(parent) is not None:
            setattr(sys.modules[parent], child, module)


def _within(packages: Collection[str]) -> list[str]:
    return [name for name in list(sys.modules) if _top(name) in packages]


def _libraries_bound_to_blinka() -> list[str]:
    """Board libraries that were imported outside any circuit, and so hold the desktop's Blinka."""
    return [
        name
        for name, module in list(sys.modules.items())
        if is_board_library(name)
        and module is not None
        and any(isinstance(m, ModuleType) and _top(m.__name__) in BLINKA_NAMES for m in vars(module).values())
    ]


class _SourceLoader(importlib.machinery.SourceFileLoader):
    """Leaves no __pycache__ in the user's folder."""

    def set_data(self, path: str, data: Any, *, _mode: int = 0o666) -> None:
        pass

    def exec_module(self, module: ModuleType) -> None:
        vars(module)[PROGRAM_MARK] = True
        super().exec_module(module)


class _TextLoader:
    def __init__(self, source: str) -> None:
        self._source = source

    def create_module(self, spec: object) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(compile(self._source, f"{GENERATED_PREFIX}{module.__name__}>", "exec"), vars(module))


def _file_spec(name: str, path: Path) -> importlib.machinery.ModuleSpec | None:
    return importlib.util.spec_from_file_location(name, path, loader=_SourceLoader(name, str(path)))


class Imports:
    """One runtime's hold on the import system. The board's modules are forgotten when it ends."""

    def __init__(self, runtime: Runtime, sources: Mapping[str, str]) -> None:
        self.thread_id = threading.get_ident()
        self._runtime = runtime
        self._sources = sources
        self._files: dict[str, Path] = {}
        self._stdlib_namesakes: dict[str, Path] = {}
        self._users_of_fakes: set[str] = set()
        self._undo = ExitStack()
        # Only for scripts: a test may have good use for the real ones.
        self._for_programs = {
            "signal": overlay(signal, signal=lambda *_: runtime.wiring.hint("Signal handlers are never called here.")),
            "threading": overlay(threading, Thread=Unemulated("a thread"), Timer=Unemulated("a thread")),
        }

    def install(self) -> None:
        try:
            self._install()
        except BaseException:
            self.uninstall()
            raise

    def uninstall(self) -> None:
        self._undo.close()

    def reserve(self, packages: Collection[str]) -> None:
        """Hide any desktop modules of these names for as long as the runtime lives."""
        self._undo.callback(_restore, _evict(_within(packages)))
        self._undo.callback(lambda: _evict(_within(packages)))

    def add_folder(self, folder: Path) -> None:
        """Modules in `folder` and in its `lib` become importable, as on a board."""
        found: dict[str, Path] = {}
        for root in (folder / "lib", folder):
            found |= {path.stem: path for path in root.glob("*.py")}
            found |= {path.parent.name: path for path in root.glob("*/__init__.py")}
            # Last, so that only folders without an __init__.py are found this way.
            sys.path.append(str(root))
            self._undo.callback(sys.path.remove, str(root))
        for name, path in found.items():
            if name in sys.stdlib_module_names:
                self._stdlib_namesakes[name] = path  # the desktop's code must keep the real one
            elif name.isidentifier() and name not in self._runtime.modules and not name.startswith("ncpled_"):
                self._files[name] = path
        if shadowed := self._files.keys() & self._sources.keys():
            self._runtime.wiring.hint(f"{min(shadowed)}.py beside the script is used, not the generated module.")
        self.reserve({name for name in found if name in self._files})

    def find_spec(self, name: str, path: object = None, target: object = None) -> Any:
        if name in self._files:
            return _file_spec(name, self._files[name])
        if name in self._sources:
            return importlib.machinery.ModuleSpec(name, _TextLoader(self._sources[name]))  # type: ignore[arg-type]
        if name in _RESERVED and not (self._runtime.name == "blinka" and name in BLINKA_NAMES):
            raise ModuleNotFoundError(
                f"no module named {name!r} in the {self._runtime.name} runtime on an {self._runtime.mcu.name}",
                name=name,
            )
        return None

    def _install(self) -> None:
        runtime, undo = self._runtime, self._undo
        self.reserve(_RESERVED | self._sources.keys())
        undo.callback(_restore, _evict(_libraries_bound_to_blinka()))
        undo.callback(runtime.unload)
        runtime.load()
        self.reserve(runtime.modules.keys() - _RESERVED - {name for name in runtime.modules if "." in name})
        sys.modules.update(runtime.modules)
        undo.callback(self._forget_board_code, set(sys.modules))

        sys.meta_path.insert(0, self)
        undo.callback(sys.meta_path.remove, self)
        self._real_import = builtins.__import__
        self._patch(builtins, "__import__", self._import)
        if runtime.name != "blinka":
            # A board's compiler knows const() and the @micropython decorators without an import.
            self._patch(builtins, "const", identity)
            self._patch(builtins, "micropython", runtime.modules["micropython"])
        self._redirect_time(runtime.overrides["time"])

    def _patch(self, module: ModuleType, name: str, value: object) -> None:
        if name in vars(module):
            self._undo.callback(setattr, module, name, getattr(module, name))
        else:
            self._undo.callback(delattr, module, name)
        setattr(module, name, value)

    def _import(
        self,
        name: str,
        globals: dict[str, Any] | None = None,
        locals: Any = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        if level == 0:
            runtime = self._runtime
            if name in runtime.overrides or name in self._stdlib_namesakes:
                if is_board_code(globals or sys._getframe(1).f_globals):
                    return runtime.overrides.get(name) or self._load_namesake(name)
            elif name in self._for_programs and PROGRAM_MARK in (globals or ()):
                return self._for_programs[name]
            elif name in runtime.modules and globals:
                self._users_of_fakes.add(str(globals.get("__name__")))
        return self._real_import(name, globals, locals, fromlist, level)

    def _load_namesake(self, name: str) -> ModuleType:
        spec: Any = _file_spec(name, self._stdlib_namesakes[name])
        module = self._runtime.overrides[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    def _forget_board_code(self, known: set[str]) -> None:
        _evict(
            [
                name
                for name, module in list(sys.modules.items())
                if name not in known
                and isinstance(module, ModuleType)
                and (name in self._users_of_fakes or self._is_board_module(module))
            ]
        )

    def _is_board_module(self, module: ModuleType) -> bool:
        filename = vars(module).get("__file__")
        if filename is None:  # generated, or a folder without an __init__.py
            spec = vars(module).get("__spec__")
            folders = list(getattr(spec, "submodule_search_locations", None) or ())
            return module.__name__ in self._sources or any(is_board_code({"__file__": f}) for f in folders)
        return str(filename).endswith(".py") and is_board_code(vars(module))

    def _redirect_time(self, board_time: ModuleType) -> None:
        """For board code that imported `time` before the circuit began, as a test module does."""
        live = [True]
        self._undo.callback(live.clear)

        def called_from_board() -> bool:
            on_thread = bool(live) and threading.get_ident() == self.thread_id
            return on_thread and is_board_code(sys._getframe(2).f_globals)

        def redirect(real: Callable[..., Any], virtual: Callable[..., Any]) -> Callable[..., Any]:
            @functools.wraps(real)
            def either(*args: Any) -> Any:
                return (virtual if called_from_board() else real)(*args)

            return either

        def board_only(name: str) -> Any:
            if name in vars(board_time) and not name.startswith("__") and called_from_board():
                return vars(board_time)[name]
            raise AttributeError(f"module 'time' has no attribute {name!r}")

        for name in _REDIRECTED_TIME:
            if name in vars(board_time):
                self._patch(time, name, redirect(getattr(time, name), getattr(board_time, name)))
        self._patch(time, "__getattr__", board_only)
