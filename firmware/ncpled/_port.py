"""Finds the back end when a driver is built, so that importing a driver loads none."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def backend() -> "Any":
    """`_mp` on MicroPython; `_cp` on CircuitPython and Blinka. Both offer the same names."""
    try:
        import machine  # noqa: F401
    except ImportError:
        from ncpled import _cp

        return _cp
    from ncpled import _mp

    return _mp
