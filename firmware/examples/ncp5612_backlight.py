"""Steps an NCP5612 on GP2 through its range, then leaves its ICON glowing. For MicroPython."""

import time

from machine import Pin

from ncpled.ncp5612 import NCP5612

backlight = NCP5612(Pin(2), r_bias=10_000, max_current_ma=20)
for level in range(backlight.max_level + 1):
    backlight.level = level
    time.sleep(0.05)
backlight.icon = 4
