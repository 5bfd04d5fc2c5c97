"""A chip model lit from its pins, with no driver."""

from ncpled_emulator import Circuit, chips

# The datasheets' lowest resistors.
SMALLEST_OHMS = {
    "NCP5612": {"r_bias": 10_000},
    "NCP5604A": {"r_bias": 6240},
    "NCP5604B": {"r_bias": 6240},
    "NCP5005": {"r_sense": 2},
    "NCP5008": {"r_ref": 19_077},
    "NCP5009": {"r_ref": 19_077},
    "NCP5608": {"r_backlight": 6000, "r_flash": 6000},
}


def pulses(circuit, gpio, count):
    for level in (0, 1) * count:
        circuit.drive(gpio, level)
        circuit.advance(us=5)


def lit(part, *, supply_volts=3.6, corner="typ", level=20, **arguments):
    """`level` runs from 0 to 20, or to the top step if that is lower. The resistors default to five times the least."""
    circuit = Circuit(supply_volts=supply_volts, corner=corner)
    chip = getattr(chips, part)(**{name: 5 * ohms for name, ohms in SMALLEST_OHMS[part].items()} | arguments)
    if part == "NCP5608":
        circuit.attach(chip, sda=4, scl=5)
        for register, value in ((1, level and 0x80 | 31 * level // 20), (2, 127 * level // 20)):
            if chip.on_i2c_start(0x39, False, 100_000):
                chip.on_i2c_write(register)
                chip.on_i2c_write(value)
                chip.on_i2c_stop()
    elif part == "NCP5612":
        circuit.attach(chip, cntl=2)
        pulses(circuit, 2, level)
    elif "en" in chip.pins:
        circuit.attach(chip, en=2)
        circuit.drive(2, min(level, 1))
    else:
        circuit.attach(chip, cs=2, clock=3)
        circuit.drive(2, 0)
        circuit.advance(us=5)
        pulses(circuit, 3, min(level, 7))
        circuit.drive(2, 1)
    circuit.advance(ms=1)
    return circuit, chip
