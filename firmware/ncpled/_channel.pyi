from typing import Protocol

class Channel(Protocol):
    """One dimmable output of a chip: what its steps are, and how to send one.

    The names are private so that a light can be its own channel, which saves a board a class.
    """

    _levels: int
    _level: int  # last known to be sent, kept by the light; below 0 in a mode that is not a step, such as ICON

    def _step_na(self, level: int) -> int: ...
    def _put(self, level: int) -> None: ...
    def _release(self) -> None:
        """Give back the pins of a dark channel."""
