"""Runs a script on an emulated board."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ncpled_emulator import Board, Circuit, Outcome
from ncpled_emulator.chips._powered import PoweredChip

from ._install import install

__ends_user_code__ = True


@dataclass(frozen=True)
class Run:
    script: Path
    board: Board
    circuit: Circuit
    outcome: Outcome

    @property
    def failed(self) -> bool:
        return bool(self.circuit.violation_count) or self.outcome.ending in ("exception", "stuck")

    def as_json(self) -> dict[str, object]:
        circuit = self.circuit
        return {
            "elapsed_s": circuit.elapsed_s,
            "chips": {name: chip.readings() for name, chip in circuit.chips.items()},
            "violations": [
                {
                    name: getattr(violation, name)
                    for name in (
                        "rule",
                        "chip",
                        "time_s",
                        "message",
                        "source",
                        "measured",
                        "limit",
                        "unit",
                        "reference",
                    )
                }
                for violation in circuit.violations
            ],
            "power": power_estimates(circuit),
            "violation_count": circuit.violation_count,
            "hints": circuit.hints,
            "ending": self.outcome.ending,
            "error": self.outcome.report or None,
        }


def power_estimates(circuit: Circuit) -> dict[str, dict[str, Any]]:
    return {name: chip.power_readings() for name, chip in circuit.chips.items() if isinstance(chip, PoweredChip)}


def run_script(
    script: Path,
    board: Board,
    *,
    runtime: str | None = None,
    image: str | None = None,
    corner: str = "typ",
    duration_s: float | None = None,
    on_boot: Callable[[Circuit], None] = lambda circuit: None,
    on_progress: Callable[[float], None] = lambda elapsed_s: None,
) -> Run:
    circuit = Circuit.from_board(board, runtime=runtime, image=image, corner=corner)
    install(circuit)
    on_boot(circuit)
    with circuit:
        outcome = circuit.run(
            script, duration_s=duration_s, check=False, on_progress=lambda: on_progress(circuit.elapsed_s)
        )
    return Run(script, board, circuit, outcome)
