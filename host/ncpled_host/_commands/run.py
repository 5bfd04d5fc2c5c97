import contextlib
import sys
from dataclasses import replace
from pathlib import Path

import click

from . import common


@click.command()
@click.argument("script", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@common.board_option
@common.runtime_option
@common.image_option
@click.option(
    "--duration",
    type=float,
    metavar="SECONDS",
    callback=common.check_seconds,
    help="Stop after this much virtual time.",
)
@click.option("--supply", metavar="VOLTS", help="In place of the board file's.")
@common.corner_option
@common.json_option
def run(
    script: Path,
    board_name: str,
    runtime: str | None,
    image: str | None,
    duration: float | None,
    supply: str | None,
    corner: str,
    json_path: str | None,
) -> None:
    """Run a board program, unmodified, and report what the chips did."""
    from ncpled_emulator import load_board

    from .._progress import Progress
    from .._run import run_script
    from .._summary import print_run

    board = load_board(board_name)
    if supply is not None:
        board = replace(board, supply_volts=common.quantity(supply, "VOLTS"))
    common.check_output_path(json_path, [script, board_name, image])
    # With `--json -`, standard output carries nothing else.
    stream = sys.stderr if json_path == "-" else sys.stdout
    with contextlib.redirect_stdout(stream), Progress(common.console(sys.stderr)) as progress:
        result = run_script(
            script,
            board,
            runtime=runtime,
            image=image,
            corner=corner,
            duration_s=duration,
            on_boot=progress.booting,
            on_progress=progress.running,
        )
    stream.flush()
    if result.outcome.report:
        click.echo(f"{result.outcome.report}\n", err=True)
    print_run(common.console(stream), result)
    common.write_json(result.as_json(), json_path)
    (common.exit_abruptly if result.outcome.abandoned else sys.exit)(common.FAILED if result.failed else 0)
