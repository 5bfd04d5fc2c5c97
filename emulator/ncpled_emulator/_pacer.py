"""Holds virtual time to the desktop's clock."""

import time

from ._clock import NS_PER_MS, NS_PER_S, Clock

_MOST_LAG_NS = 50 * NS_PER_MS


class Pacer:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.restart()

    def restart(self) -> None:
        """Take the present as on time."""
        self._offset_ns = time.monotonic_ns() - self._clock.now_ns

    @property
    def lag_ns(self) -> int:
        """How far virtual time is behind; negative when it is ahead. A long lag is written off."""
        lag_ns = time.monotonic_ns() - self._offset_ns - self._clock.now_ns
        self._offset_ns += max(lag_ns - _MOST_LAG_NS, 0)
        return min(lag_ns, _MOST_LAG_NS)

    def hold(self) -> None:
        time.sleep(max(-self.lag_ns, 0) / NS_PER_S)
