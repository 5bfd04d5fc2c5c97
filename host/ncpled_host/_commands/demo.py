import sys

import click

from . import common


@click.command()
def demo() -> None:
    """Take every chip through its range, then catch a timing mistake."""
    from .._demo import show_demo

    sys.exit(0 if show_demo(common.console(sys.stdout)) else common.FAILED)
