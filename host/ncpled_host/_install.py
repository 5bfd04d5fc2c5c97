"""Puts the firmware and `lights` on an emulated board."""

from ncpled_emulator import Circuit

from ._firmware import firmware_sources
from ._lights import lights_source


def install(circuit: Circuit) -> None:
    """Offer `lights` if the circuit came from a board file, and copy the drivers to a stock image."""
    if circuit.board is not None:
        circuit.add_module("lights", lights_source(circuit.board))
    if circuit.image is not None:
        for name, source in firmware_sources(circuit.runtime).items():
            circuit.add_module(f"ncpled.{name}", source)
