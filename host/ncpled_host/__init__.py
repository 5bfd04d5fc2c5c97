"""The `ncpled` command, and the work behind it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._lights import lights_source

__all__ = ["lights_source"]


def __getattr__(name: str) -> Any:
    # pytest imports this package at every start, so its contents wait until they are used.
    if name == "lights_source":
        from ._lights import lights_source

        return lights_source
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
