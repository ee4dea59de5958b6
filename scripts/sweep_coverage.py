"""How often the interval of KT holds the truth, in simulated sweeps and in stepped series on the same rigs.

    scripts/python scripts/sweep_coverage.py [TESTS]

Prints the table of docs/validation.md, and fails if the sweeps cover under 90 in 100.
"""

import json
import math
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sea_trial_coverage import LEAST_COVERED, program

STEP_S = 0.04
DIAMETER_M, DENSITY_KG_M3, RPM = 0.25, 1000.0, 1200.0
SPEED_M_S = RPM / 60 * DIAMETER_M
FORCE_N = DENSITY_KG_M3 * (SPEED_M_S * DIAMETER_M) ** 2
RIG = f"[propeller]\ndiameter_m = {DIAMETER_M}\n[fluid]\ndensity_kg_m3 = {DENSITY_KG_M3}\n"


@dataclass(frozen=True)
class Rig:
    """A propeller and its sensors. The noise is a share of the scale, and half of it has a memory."""

    kt_terms: tuple[float, float, float]
    low_j: float
    high_j: float
    speed_lag_s: float
    load_lag_s: float
    noise: float
    memory_s: float

    def kt(self, j: float) -> float:
        return self.kt_terms[0] + self.kt_terms[1] * j + self.kt_terms[2] * j * j


def drawn_rig(draw: random.Random) -> Rig:
    terms = (draw.uniform(0.4, 0.5), -draw.uniform(0.1, 0.3), -draw.uniform(0.05, 0.2))
    ends = draw.uniform(0.2, 0.35), draw.uniform(0.7, 0.85)
    lags_s = draw.uniform(0.2, 1.8), draw.uniform(0.05, 0.4)
    return Rig(terms, *ends, *lags_s, noise=draw.uniform(0.001, 0.01), memory_s=draw.uniform(0.05, 0.5))


def swept(rig: Rig, draw: random.Random) -> Iterator[float]:
    """Gives the J of each row. The hand's pace swings by up to a half."""
    yield from [rig.low_j] * round(draw.uniform(12, 16) / STEP_S)
    for start, end in ((rig.low_j, rig.high_j), (rig.high_j, rig.low_j)):
        rows, swings = round(draw.uniform(20, 50) / STEP_S), draw.randint(2, 6)
        unevenness = draw.uniform(-0.5, 0.5)
        for row in range(rows):
            share = row / rows + unevenness * math.sin(math.tau * swings * row / rows) / (math.tau * swings)
            yield start + (end - start) * share
        yield from [end] * round(draw.uniform(0, 3) / STEP_S)
    yield from [rig.low_j] * round(8 / STEP_S)


def stepped(rig: Rig, _: random.Random) -> Iterator[float]:
    for step in range(10):
        yield from [rig.low_j + (rig.high_j - rig.low_j) * step / 9] * round(20 / STEP_S)


def log(rig: Rig, advances: Iterator[float], draw: random.Random) -> str:
    lines, sensed, slow = ["time [s],rpm,speed [m/s],thrust [N]"], [0.0, 0.0], [0.0, 0.0]
    kept = math.exp(-STEP_S / rig.memory_s)
    for row, j in enumerate([None] * round(8 / STEP_S) + list(advances)):
        true = (0.0, 0.0) if j is None else (j, rig.kt(j))
        read = []
        for place, lag_s in enumerate((rig.speed_lag_s, rig.load_lag_s)):
            sensed[place] += (true[place] - sensed[place]) * (1 - math.exp(-STEP_S / lag_s))
            slow[place] = kept * slow[place] + math.sqrt(1 - kept**2) * draw.gauss(0, 1)
            noise = rig.noise * (slow[place] + draw.gauss(0, 1)) / math.sqrt(2)
            read.append(sensed[place] + noise * (0.05 if j is None else 0.4))
        rpm = 0.0 if j is None else draw.gauss(RPM, 0.5)
        lines.append(f"{row * STEP_S:.2f},{rpm:.2f},{read[0] * SPEED_M_S:.4f},{read[1] * FORCE_N + 7:.2f}")
    return "\n".join(lines) + "\n"


def judge(name: str, tests: int, folder: Path) -> tuple[int, str]:
    """Gives how many tests were covered, and their row of the table. A test with no result is not covered."""
    covered, errors, widths, warned = 0, [], [], 0
    for seed in range(tests):
        draw = random.Random(seed)
        rig = drawn_rig(draw)
        j = rig.low_j + (rig.high_j - rig.low_j) * draw.uniform(0.1, 0.9)
        (folder / "log.csv").write_text(log(rig, (swept if name == "A sweep" else stepped)(rig, draw), draw))
        command = [str(program().resolve()), "reprocess", "log.csv", "--rig", "rig.toml", "--sweeps", "--json"]
        done = subprocess.run([*command, "--at", f"j={j}"], capture_output=True, check=False, cwd=folder)
        result = json.loads(done.stdout) if done.returncode == 0 else {"evaluations": [], "warnings": []}
        warned += any("sweep" in warning for warning in result["warnings"])
        found = next((each for each in result["evaluations"] if each["u95"]["kt"]), None)
        if found:
            errors.append(abs(found["kt"] - rig.kt(j)))
            widths.append(found["u95"]["kt"])
            covered += errors[-1] <= widths[-1]
    figures = [f"{value:.5f}" for value in (statistics.median(errors), max(errors), statistics.median(widths))]
    return covered, "| " + " | ".join([name, str(covered), *figures, str(warned)]) + " |"


def main() -> int:
    tests = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print("| test | covered | median error | worst error | median half-width | a sweep's warning |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "rig.toml").write_text(RIG)
        covered, line = judge("A sweep", tests, Path(folder))
        print(line, flush=True)
        print(judge("Ten steps of 20 s", tests, Path(folder))[1])
    return int(covered < LEAST_COVERED * tests)


if __name__ == "__main__":
    sys.exit(main())
