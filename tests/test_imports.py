"""Imports point one way, and the heavy ones wait until they are used."""

import ast
import importlib.util
import subprocess
import sys

import pytest

from rigs import ROOT

EMULATOR = "ncpled_emulator."
# Each may import only from the layers before its own. What is not listed is the core: time, nets and traces.
LAYERS = [
    ["chips", "runtimes"],
    ["_assertions", "_board", "_circuit", "_faults", "_hints", "_vcd", "_waveforms"],
    ["pytest_plugin", "_sweep_plugin"],
]
ON_A_BOARD = set(
    "adafruit_bus_device array asyncio busio digitalio esp32 machine microcontroller micropython ncpled pwmio rp2 "
    "rp2pio sys time utime".split()
)
FOR_TYPE_CHECKERS = {"collections", "typing"}


def imports(folder):
    """Pairs of a module and a name that it imports, both in full."""
    for path in (ROOT / folder).rglob("*.py"):
        if path.parent.name == "_demo" and path.stem != "__init__":  # a board's programs
            continue
        module = ".".join(path.relative_to(ROOT / folder.partition("/")[0]).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
                yield from ((module, f"{base}.{alias.name}") for alias in node.names)


def packages(folder):
    return {name.partition(".")[0] for _, name in imports(folder)}


def against_the_layers(pairs):
    def place(name):
        part = name.split(".")[1]
        return next((rank for rank, layer in enumerate(LAYERS, 1) if part in layer), 0), part

    for module, name in pairs:
        if name.startswith(EMULATOR) and module != f"{EMULATOR}__init__":
            (rank, part), (their_rank, their_part) = place(module), place(name)
            if their_rank > rank or (rank == their_rank == 1 and part != their_part):
                yield module, name


def test_the_firmware_imports_only_what_a_board_has():
    assert packages("firmware/ncpled") - FOR_TYPE_CHECKERS <= ON_A_BOARD


def test_the_desktop_never_imports_the_firmware():
    assert {name for name in packages("emulator") if name.startswith("ncpled")} == {"ncpled_emulator"}
    assert {name for name in packages("host") if name.startswith("ncpled")} == {"ncpled_emulator", "ncpled_host"}


def test_the_emulators_layers():
    assert list(against_the_layers(imports("emulator"))) == []


@pytest.mark.parametrize(("module", "name"), [("chips._base", "runtimes._base"), ("_nets", "chips"), ("chips", "_vcd")])
def test_an_import_against_the_layers_would_be_seen(module, name):
    assert list(against_the_layers([(EMULATOR + module, EMULATOR + name)]))


def test_only_the_command_imports_the_command_modules():
    users = {module.split(".")[1] for module, name in imports("host") if name.startswith("ncpled_host._commands")}
    assert users == {"_cli", "_commands"}


@pytest.mark.parametrize(
    ("code", "is_light"),
    [
        ("from ncpled_host._cli import main; main(['--help'], standalone_mode=False)", True),
        ("import pytest; pytest.main(['-q', '-pno:xdist', '-pno:hypothesispytest'])", True),
        ("from ncpled_emulator import Circuit", False),
    ],
)
def test_heavy_imports_wait(code, is_light, write):
    folder = write("test_it.py", "def test_it(): assert 1 + 1 == 2").parent
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = set(subprocess.check_output(command, cwd=folder, text=True).splitlines()[-1].split())
    heavy = {"adafruit_blinka", "mpremote", "ncpled_emulator.chips", "numpy", "plotly", "pydantic", "rich", "rp2040py"}
    assert loaded.isdisjoint(heavy) == is_light, loaded & heavy
