"""Drivers for onsemi LED driver chips. Import the one you need: `from ncpled.ncp5612 import NCP5612`."""

__version__ = "0.1.0"
