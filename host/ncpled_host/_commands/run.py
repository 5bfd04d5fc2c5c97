"""The `ncpled` command. Each subcommand imports its work when it runs, so that --help is quick."""

import contextlib
import json
import math
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, TextIO

import click

from ncpled_emulator import RUNTIMES

if TYPE_CHECKING:
    from rich.console import Console

FAILED = 1


class BadInput(click.ClickException):
    exit_code = 2


def _console(stream: TextIO) -> "Console":
    from rich.console import Console

    return Console(file=stream, highlight=False, markup=False, emoji=False)


def _check_duration(context: click.Context, option: click.Parameter, seconds: float | None) -> float | None:
    if seconds is not None and not (seconds > 0 and math.isfinite(seconds * 1e9)):
        raise click.BadParameter(f"must be a number of seconds above 0, got {seconds}")
    return seconds


def _check_output_path(path: str, inputs: list[str]) -> None:
    """Before the run, so that its result is not lost and no input is overwritten."""
    folder = os.path.dirname(path) or "."
    if (
        os.path.isdir(path)
        or not os.path.isdir(folder)
        or not os.access(path if os.path.exists(path) else folder, os.W_OK)
    ):
        raise BadInput(f"{path}: cannot be written; give a file name in a folder that you can write to")
    if os.path.exists(path) and any(os.path.exists(other) and os.path.samefile(path, other) for other in inputs):
        raise BadInput(f"{path}: is an input of this run; give the output another name")


def _write_json(data: object, path: str) -> None:
    text = json.dumps(data, indent=2)
    if path == "-":
        click.echo(text)
        return
    try:
        Path(path).write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise BadInput(f"{path}: cannot be written ({error.strerror})") from None


def _exit(status: int, *, abruptly: bool) -> NoReturn:
    if abruptly:  # a program left waiting in input() holds a lock that a normal shutdown needs
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


_board_help = "A board file, or a shipped board: pico, pico2, esp32, esp32s3, esp32c3."
_runtime_option = click.option(
    "--runtime", type=click.Choice(RUNTIMES, case_sensitive=False), help="In place of the board file's."
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ncpled")
def main() -> None:
    """Drive and test onsemi LED driver chips.

    Exit status: 0 clean; 1 a violation or an exception in the script; 2 bad usage or input.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy console must not crash on a user's text
            stream.reconfigure(errors="backslashreplace")


@main.command()
@click.argument("script", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--board", "board_name", required=True, metavar="NAME_OR_FILE", help=_board_help)
@_runtime_option
@click.option("--image", metavar="UF2", help="Run on this stock MicroPython or CircuitPython image for the Pico.")
@click.option(
    "--duration",
    type=float,
    metavar="SECONDS",
    callback=_check_duration,
    help="Stop after this much virtual time.",
)
@click.option("--json", "json_path", metavar="FILE", help="Write the final state as JSON; - is standard output.")
def run(
    script: Path, board_name: str, runtime: str | None, image: str | None, duration: float | None, json_path: str | None
) -> None:
    """Run a board program, unmodified, and report what the chips did."""
    from ncpled_emulator import BoardError, ImageError, load_board

    from ._progress import Progress
    from ._run import run_script
    from ._summary import print_run

    if json_path not in (None, "-"):
        _check_output_path(json_path, [str(script), board_name, image or ""])
    # With `--json -`, standard output carries nothing else.
    stream = sys.stderr if json_path == "-" else sys.stdout
    try:
        board = load_board(board_name)
        with contextlib.redirect_stdout(stream), Progress(_console(sys.stderr)) as progress:
            result = run_script(
                script,
                board,
                runtime=runtime,
                image=image,
                duration_s=duration,
                on_boot=progress.booting,
                on_progress=progress.running,
            )
    except (BoardError, ImageError) as error:
        raise BadInput(str(error)) from None
    stream.flush()
    if result.outcome.report:
        click.echo(f"{result.outcome.report}\n", err=True)
    print_run(_console(stream), result)
    if json_path is not None:
        _write_json(result.as_json(), json_path)
    _exit(FAILED if result.failed else 0, abruptly=result.outcome.abandoned)


@main.command()
def demo() -> None:
    """Take every chip through its range, then catch a timing mistake."""
    from ._demo import show_demo

    sys.exit(0 if show_demo(_console(sys.stdout)) else FAILED)
