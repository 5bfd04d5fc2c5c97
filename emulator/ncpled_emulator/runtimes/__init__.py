"""The modules that a board program imports, over emulated pins. Reached through `Circuit`."""

__all__: list[str] = []
