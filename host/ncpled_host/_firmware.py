"""The firmware's files, and which of them a board needs."""

from importlib import resources

from ncpled_emulator import Board, BoardChip

_PORTS = {"micropython": "_mp", "circuitpython": "_cp", "blinka": "_cp"}
_MODULES = {"NCP5604A": "ncp5604", "NCP5604B": "ncp5604", "NCP5009": "ncp5008"}


def driver_module(part: str) -> str:
    return _MODULES.get(part, part.lower())


def firmware_sources(runtime: str | None = None) -> dict[str, str]:
    """Each module's text by its name; with `runtime`, less the other runtime's back end."""
    foreign = tuple(set(_PORTS.values()) - {_PORTS[runtime]}) if runtime else ()
    files = sorted(resources.files("ncpled").iterdir(), key=lambda file: file.name)
    return {
        file.name.removesuffix(".py"): file.read_text("utf-8")
        for file in files
        if file.name.endswith(".py") and not file.name.startswith(foreign)
    }


def modules_for(board: Board) -> list[str]:
    """Each comes after those that it imports at once."""
    port = _PORTS[board.runtime]
    names = ["__init__", "_checks", "_port", "light", port]
    for chip in board.chips.values():
        names += [*_helpers(chip, port, board.mcu), driver_module(chip.part)]
    return list(dict.fromkeys(names))


def _helpers(chip: BoardChip, port: str, mcu: str) -> list[str]:
    if "sda" in chip.pins:
        return [f"{port}_i2c"]
    if "cntl" in chip.pins:
        hardware = f"{port}_pio" if mcu.startswith("rp") else "_mp_rmt" if port == "_mp" else "_uart"
        return [f"{port}_swire", "_bitbang" if chip.settings.get("source") == "bitbang" else hardware]
    analog = [module for pin, module in (("switch", "_two_ranges"), ("fb", "_feedback")) if pin in chip.pins]
    return [] if "clock" in chip.pins else ["_dimmer", f"{port}_pwm", *analog]
