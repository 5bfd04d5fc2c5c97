"""Runs an NCP5005 on GP8 at 4 mA. For MicroPython."""

from machine import Pin

from ncpled.ncp5005 import NCP5005

display = NCP5005(Pin(8), r_sense=20)
display.current_ma = 4
display.restart()  # clears the over-voltage latch, if an open string has set it
