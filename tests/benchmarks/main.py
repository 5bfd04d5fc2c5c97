"""Measures ncpled beside its peers. Arguments choose among the benchmarks; the status is 1 for a missed target."""

import os
import platform
import sys

from long_captures import captures
from memory import memory
from speed import edges, fade, i2c, long_pwm
from start_up import start_up

# Those that measure a child's memory come first: on Linux, its peak starts at this process's size.
BENCHMARKS = {each.__name__: each for each in (memory, captures, edges, i2c, fade, long_pwm, start_up)}


def main(names):
    if unknown := set(names) - BENCHMARKS.keys():
        sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    print(f"Python {platform.python_version()}, {platform.system()} on {platform.machine()}, {os.cpu_count()} cores\n")
    print("| Measure | ncpled | Beside | Target |\n|---|---|---|---|")
    missed = False
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            verdict = {True: ": met", False: ": **missed**", None: ""}[row.met]
            print(f"| {row.measure} | {row.ours} | {row.beside} | {row.target}{verdict} |", flush=True)
            missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
