"""Sets an NCP5008 with CS on GP10 and CLOCK on GP11. For MicroPython."""

from machine import Pin

from ncpled.ncp5008 import NCP5008

panel = NCP5008(Pin(10), Pin(11), r_ref=30_000)
panel.peak_current_ma = 150
print("step", panel.level, "of", panel.max_level)
