"""Whether a long run or a long-lived virtual board grows."""

import signal
import subprocess
import tempfile
import time
from pathlib import Path

from measuring import NCPLED, Row, cost, wait_for_peak_mb

BUSY = """
from machine import I2C, PWM, Pin
cntl, pwm, bus = Pin(2, Pin.OUT), PWM(Pin(8), freq=20_000), I2C(0, freq=400_000)
import time
count = 0
while True:
    count += 1
    for _ in range(5 + count % 2):
        cntl.off()
        cntl.on()
    pwm.duty_u16(1000 + count % 500 * 100)
    bus.writeto(0x39, bytes([1, count % 32]))
    time.sleep_us(830)
"""
FLAT = 1.05


def row(command, span_s, peak_mb):
    long_mb, short_mb = peak_mb(span_s), peak_mb(span_s / 10)
    return Row(
        f"Memory of {command}, {span_s} s",
        f"{long_mb:.1f} MB",
        f"a tenth as long {short_mb:.1f} MB",
        "flat",
        long_mb <= FLAT * short_mb,
    )


def memory():
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "main.py")
        script.write_text(BUSY)

        def serving(span_s):
            command = [*NCPLED, "serve", "--board", "pico", "--files", folder]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            time.sleep(span_s)
            process.send_signal(signal.SIGINT)
            return wait_for_peak_mb(process)

        yield row("run", 1100, lambda span_s: cost(*NCPLED, "run", script, "--board", "pico", "--duration", span_s)[1])
        yield row("serve", 40, serving)
