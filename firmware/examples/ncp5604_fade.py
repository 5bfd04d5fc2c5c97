"""Fades in an NCP5604A on GP6, evenly to the eye. For MicroPython."""

import time

from machine import Pin

from ncpled.ncp5604 import NCP5604A

keypad = NCP5604A(Pin(6), r_bias=7870)
for step in range(51):
    keypad.brightness = step / 50
    time.sleep(0.02)
