"""What the benchmarks share."""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
NCPLED = [sys.executable, "-m", "ncpled_host"]


@dataclass
class Row:
    measure: str
    ours: str
    beside: str = ""
    target: str = ""
    met: bool | None = None


def in_turn(*measures, rounds=5):
    """The median of each. They take turns, so that a busy moment falls on all alike."""
    return [
        statistics.median(each)
        for each in zip(*([measure() for measure in measures] for _ in range(rounds)), strict=True)
    ]


def seconds(action):
    start_s = time.perf_counter()
    action()
    return time.perf_counter() - start_s


def command_s(*command, **options):
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True, **options))


def wait_for_peak_mb(process):
    """Linux reports kilobytes, and macOS bytes."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise RuntimeError(f"{process.args} ended with status {process.returncode}")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def cost(*command):
    """Seconds, and megabytes at the peak."""
    start_s = time.perf_counter()
    peak_mb = wait_for_peak_mb(subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL))
    return time.perf_counter() - start_s, peak_mb
