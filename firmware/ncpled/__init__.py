"""Drivers for onsemi LED driver chips. Import the one you need: `from ncpled.ncp5612 import NCP5612`."""

__all__ = ("effects", "light", "ncp5005", "ncp5008", "ncp5604", "ncp5608", "ncp5612")

# circup reads these two. There is no bundle for it to update from, so the second is empty.
__version__ = "0.1.0"
__repo__ = ""
