"""Installs the drivers and `lights` in each `circuit` fixture."""

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from ncpled_emulator import Circuit


@pytest.hookimpl(optionalhook=True)
def pytest_ncpled_circuit(circuit: "Circuit") -> None:
    from ._install import install

    install(circuit)
