"""Assertions over virtual time. Each takes the chip, and `leds` to pick some of its LEDs by index."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ._clock import duration_ns, format_ns
from ._violations import Violation
from ._wiring import Wiring
from .chips import Chip

Leds = int | Iterable[int] | None
_ROUNDING_MA = 1e-9


def _indices(chip: Chip, leds: Leds) -> list[int]:
    indices = list(range(chip.led_count)) if leds is None else [leds] if isinstance(leds, int) else list(leds)
    if not indices or not set(indices) <= set(range(chip.led_count)):
        raise ValueError(f"leds must be indices from 0 to {chip.led_count - 1}, got {leds!r}")
    return indices


def _near(currents_ma: tuple[float, ...], indices: list[int], target_ma: float, rel: float) -> bool:
    return all(abs(currents_ma[index] - target_ma) <= rel * target_ma + _ROUNDING_MA for index in indices)


def _show(currents_ma: tuple[float, ...], indices: list[int]) -> str:
    return ", ".join(f"{currents_ma[index]:.6g}" for index in indices) + " mA"


class Assertions:
    _wiring: Wiring
    _expected: list[Violation]

    def advance(self, *, s: float = 0, ms: float = 0, us: float = 0, ns: float = 0) -> None:
        raise NotImplementedError

    def assert_reaches(
        self, chip: Chip, current_ma: float, *, by_ms: float, leds: Leds = None, rel: float = 0.01
    ) -> None:
        """The current is reached at or before `by_ms` on the circuit's clock, which is advanced to it."""
        __tracebackhide__ = True
        indices, end_ns = _indices(chip, leds), duration_ns(ms=by_ms)
        seen = self._watch(chip, min(chip.history.start_ns, end_ns), end_ns)
        if not any(_near(currents_ma, indices, current_ma, rel) for _, currents_ma in seen):
            raise AssertionError(
                f"{chip.name} did not reach {current_ma:g} mA by {format_ns(end_ns)}; "
                f"it was then at {_show(seen[-1][1], indices)}"
            )

    def assert_holds(
        self,
        chip: Chip,
        current_ma: float,
        *,
        for_ms: float,
        from_ms: float | None = None,
        leds: Leds = None,
        rel: float = 0.01,
    ) -> None:
        """The current stays for `for_ms`, from now or from `from_ms`. The clock is advanced as needed."""
        __tracebackhide__ = True
        indices = _indices(chip, leds)
        start_ns = self._wiring.clock.now_ns if from_ms is None else duration_ns(ms=from_ms)
        for time_ns, currents_ma in self._watch(chip, start_ns, start_ns + duration_ns(ms=for_ms)):
            if not _near(currents_ma, indices, current_ma, rel):
                raise AssertionError(
                    f"{chip.name} did not hold {current_ma:g} mA: "
                    f"it was at {_show(currents_ma, indices)} at {format_ns(time_ns)}"
                )

    def assert_never_exceeds(self, chip: Chip, current_ma: float, *, leds: Leds = None) -> None:
        """The current has not been above `current_ma` at any time so far."""
        __tracebackhide__ = True
        indices = _indices(chip, leds)
        highest_ma, index = max((chip.highest_currents_ma[index], index) for index in indices)
        if not highest_ma <= current_ma + _ROUNDING_MA:
            times = [format_ns(time_ns) for time_ns, currents in chip.history if currents[index] == highest_ma]
            when = f" at {times[0]}" if times else ""
            raise AssertionError(f"{chip.name} exceeded {current_ma:g} mA: it reached {highest_ma:.6g} mA{when}")

    @contextmanager
    def expect_violation(self, rule: str, *, chip: Chip | None = None) -> Iterator[list[Violation]]:
        """The block must break `rule`. The list given by `as` is filled with the violations on exit."""
        __tracebackhide__ = True
        log = self._wiring.violations
        first = len(log)
        caught: list[Violation] = []
        try:
            yield caught
        finally:
            caught += [v for v in log[first:] if v.rule == rule and (chip is None or v.chip == chip.name)]
            self._expected += caught
        if not caught:
            others = sorted({f"{v.rule} on {v.chip}" for v in log[first:]})
            raise AssertionError(f"expected a {rule} violation, got {', '.join(others) or 'none'}")

    @property
    def unexpected_violations(self) -> list[Violation]:
        """Those that no `expect_violation` block caught."""
        expected = set(map(id, self._expected))
        return [violation for violation in self._wiring.violations if id(violation) not in expected]

    def _watch(self, chip: Chip, start_ns: int, end_ns: int) -> list[tuple[int, tuple[float, ...]]]:
        self.advance(ns=max(end_ns - self._wiring.clock.now_ns, 0))
        return [change for change in chip.history.since(start_ns) if change[0] <= end_ns]
