"""Lights an NCP5608's backlight and fires its flash. For MicroPython."""

from machine import I2C, Pin

from ncpled.ncp5608 import NCP5608

i2c = I2C(0, sda=Pin(4), scl=Pin(5), freq=100_000)
camera = NCP5608(i2c, r_backlight=6040, r_flash=6040, max_torch_ma=30, max_strobe_ma=90)
camera.backlight.current_ma = 10
camera.strobe(70, ms=40)
