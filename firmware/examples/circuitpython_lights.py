"""Sets an NCP5612 and an NCP5608. For CircuitPython and Blinka."""

import time

import board
import busio

from ncpled.ncp5608 import NCP5608
from ncpled.ncp5612 import NCP5612

backlight = NCP5612(board.GP2, r_bias=10_000)
backlight.current_ma = 12

camera = NCP5608(busio.I2C(scl=board.GP5, sda=board.GP4), r_backlight=6040, r_flash=6040)
camera.backlight.on()

time.sleep(1)  # CircuitPython lets go of its pins when the program ends
