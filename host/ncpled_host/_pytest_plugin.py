"""Gives a `circuit` fixture that was loaded from a board file its `lights` module."""

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from ncpled_emulator import Board, Circuit


@pytest.hookimpl(optionalhook=True)
def pytest_ncpled_board_circuit(circuit: "Circuit", board: "Board") -> None:
    from ._lights import lights_source

    circuit.add_module("lights", lights_source(board))
