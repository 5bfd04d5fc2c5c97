"""The `ncpled` command, and the work behind it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._bench.bench import Bench
    from ._bench.probes import Probe
    from ._errors import LinkError, RemoteError
    from ._install import install
    from ._lights import lights_source

__all__ = ["Bench", "LinkError", "Probe", "RemoteError", "install", "lights_source"]

_HOMES = {
    "Bench": "._bench.bench",
    "LinkError": "._errors",
    "Probe": "._bench.probes",
    "RemoteError": "._errors",
    "install": "._install",
    "lights_source": "._lights",
}


def __getattr__(name: str) -> Any:
    # pytest imports this package at every start, so its contents wait until they are used.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
