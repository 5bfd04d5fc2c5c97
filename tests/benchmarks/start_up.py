"""What ncpled costs those who are not using it."""

import sys
import tempfile
from pathlib import Path

from measuring import NCPLED, Row, command_s, in_turn


def start_up():
    help_s, bare_s = in_turn(
        lambda: command_s(*NCPLED, "--help"), lambda: command_s(sys.executable, "-c", ""), rounds=15
    )
    yield Row("ncpled --help", f"{1000 * help_s:.0f} ms", f"bare Python {1000 * bare_s:.0f} ms")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test_it.py").write_text("def test_it(): assert 1 + 1 == 2")
        # Without the other plugins of this venv, which would hide our share.
        pytest = [sys.executable, "-m", "pytest", "-pno:xdist", "-pno:xdist.looponfail", "-pno:hypothesispytest"]
        without = [f"-pno:{name}" for name in ("ncpled", "ncpled_sweep", "ncpled_host")]
        with_s, without_s = in_turn(
            lambda: command_s(*pytest, cwd=folder), lambda: command_s(*pytest, *without, cwd=folder), rounds=31
        )
    share = with_s / without_s - 1
    yield Row(
        "An unrelated pytest run",
        f"{1000 * with_s:.0f} ms",
        f"without our plugins {1000 * without_s:.0f} ms; {share:+.1%}",
        "under 10 %",
        share < 0.1,
    )
