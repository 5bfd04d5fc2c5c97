"""Puts the firmware and `lights` on an emulated board."""

from importlib import resources

from ncpled_emulator import Circuit

from ._lights import lights_source

_OTHER_PORT = {"micropython": "_cp", "circuitpython": "_mp"}


def install(circuit: Circuit) -> None:
    """Offer `lights` if the circuit came from a board file, and copy the drivers to a stock image."""
    if circuit.board is not None:
        circuit.add_module("lights", lights_source(circuit.board))
    if circuit.image is not None:
        for file in sorted(resources.files("ncpled").iterdir(), key=lambda file: file.name):
            if file.name.endswith(".py") and not file.name.startswith(_OTHER_PORT[circuit.runtime]):
                circuit.add_module(f"ncpled.{file.name.removesuffix('.py')}", file.read_text("utf-8"))
