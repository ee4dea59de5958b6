"""How often the range of the bollard torque holds the truth, in simulated sea trials of each kind.

    scripts/python scripts/sea_trial_coverage.py [TRIALS [WORD]]

Prints the table of docs/validation.md, or its rows that hold WORD, and fails if a row covers under 90 in 100.
The program is $PROPRIG, or else the newer of the release and the debug build.
"""

import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

TIDE_PERIOD_H = 12.42
LEAST_COVERED = 0.9


@dataclass(frozen=True)
class Kind:
    """A way of running a trial. The shares of scatter are of the highest torque and of each row's own."""

    name: str
    constant_share: float = 0.0
    proportional_share: float = 0.007
    speed_noise_kn: float = 0.02
    has_slip: bool = False
    runs_a_setting: int = 1
    tide_turns: bool = False
    pauses: bool = False
    has_pulls: bool = False


KINDS = [
    Kind("The same scatter in every row", constant_share=0.005, proportional_share=0.0, speed_noise_kn=0.0),
    Kind("Scatter in proportion to the torque", proportional_share=0.01, speed_noise_kn=0.0),
    Kind("Both kinds of scatter", constant_share=0.002),
    Kind("One torque 15 to 40 % off", has_slip=True),
    Kind("A speed log with 0.3 knots of noise", speed_noise_kn=0.3),
    Kind("Double runs in a steady current", runs_a_setting=2),
    Kind("Double runs in a turning tide", runs_a_setting=2, tide_turns=True),
    Kind("The same, with hours between the loadings", runs_a_setting=2, tide_turns=True, pauses=True),
    Kind("Four runs at each rpm in a turning tide", runs_a_setting=4, tide_turns=True),
    Kind("A curved KQ, with three bollard pulls", has_pulls=True),
]


def simulate(kind: Kind, draw: random.Random) -> tuple[list[list[float]], float, float]:
    """Gives the rows of rpm, knots and kN·m, and the top rpm with its true bollard torque."""
    top_rpm, top_kn, bollard_knm = draw.uniform(90, 200), draw.uniform(12, 20), draw.uniform(300, 2500)
    fall = draw.uniform(0.35, 0.55)
    bend = draw.uniform(0.2, 0.5) if kind.has_pulls else 0.0

    def torque_knm(rpm_share: float, advance: float) -> float:
        return bollard_knm * rpm_share**2 * (1 - fall * ((1 - bend) * advance + bend * advance**2))

    def row(rpm_share: float, advance: float, current_kn: float) -> list[float]:
        true_knm = torque_knm(rpm_share, advance)
        scatter_knm = math.hypot(kind.constant_share * torque_knm(1, 1), kind.proportional_share * true_knm)
        speed_kn = top_kn * rpm_share * advance + current_kn
        speed_kn += draw.gauss(0, kind.speed_noise_kn) if advance else 0.0
        return [top_rpm * rpm_share, speed_kn, draw.gauss(true_knm, scatter_knm)]

    least_advance = draw.uniform(0.65, 0.85)
    has_two_loadings = kind.runs_a_setting > 1
    advances = [1.0, least_advance] if has_two_loadings else [1.0, (1 + least_advance) / 2, least_advance]
    settings, least_rpm = draw.randint(4, 6), draw.uniform(0.4, 0.6)
    tide_kn = draw.uniform(0.5, 2.0) if kind.runs_a_setting > 1 else 0.0
    hour, run_h = draw.uniform(0, TIDE_PERIOD_H), draw.uniform(0.3, 0.7)
    rows = []
    for advance in advances:
        for setting in range(settings):
            for run in range(kind.runs_a_setting):
                rpm_share = (least_rpm + (1 - least_rpm) * setting / (settings - 1)) * draw.gauss(1, 0.003)
                current_kn = tide_kn * (math.sin(math.tau * hour / TIDE_PERIOD_H) if kind.tide_turns else 1)
                rows.append(row(rpm_share, advance, current_kn * (-1) ** run))
                hour += run_h * draw.uniform(0.9, 1.1)
        hour += draw.uniform(2, 24) if kind.pauses else 0.0
    if kind.has_slip:
        draw.choice(rows)[2] *= 1 + draw.choice([-1, 1]) * draw.uniform(0.15, 0.4)
    if kind.has_pulls:
        rows += [row(rpm_share, 0.0, 0.0) for rpm_share in (0.45, 0.55, 0.65)]
    return rows, top_rpm, bollard_knm


def program() -> Path:
    target = Path(__file__).resolve().parent.parent / "target"
    built = [path for path in (target / "release/proprig", target / "debug/proprig") if path.exists()]
    stated = os.environ.get("PROPRIG")
    return Path(stated) if stated else max(built, key=lambda path: path.stat().st_mtime)


def judge(kind: Kind, trials: int, table: Path) -> tuple[int, str]:
    """Gives how many trials were covered, and the kind's row of the table."""
    draw = random.Random(kind.name)
    covered, false_outliers, errors, widths = 0, 0, [], []
    for _ in range(trials):
        rows, top_rpm, true_knm = simulate(kind, draw)
        header = f"rpm,{'SOG' if kind.runs_a_setting > 1 else 'speed'} [kn],torque [kNm]\n"
        table.write_text(header + "".join(f"{n:.2f},{v:.3f},{m:.2f}\n" for n, v, m in rows))
        command = [str(program()), "ship", "fit", str(table), "--at", f"{top_rpm}:0", "--json"]
        command += ["--keep-bollard"] if kind.has_pulls else []
        result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        found = result["evaluations"][0]
        false_outliers += len(result["outliers"]) > kind.has_slip
        if found["torque_range_knm"]:
            low, high = found["torque_range_knm"]
            covered += low <= true_knm <= high
            errors.append(100 * abs(found["torque_knm"] / true_knm - 1))
            widths.append(50 * (high - low) / true_knm)
    counts = [f"{100 * count / trials:.0f}" for count in (covered, false_outliers)]
    shares = [f"{statistics.median(values):.1f} %" for values in (errors, widths)]
    return covered, "| " + " | ".join([kind.name, *counts, *shares]) + " |"


def main() -> int:
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    word = sys.argv[2] if len(sys.argv) > 2 else ""
    print("| trial | covered | a false outlier | median error | median half-width |\n|---|---|---|---|---|")
    fails = False
    with tempfile.TemporaryDirectory() as folder:
        for kind in (kind for kind in KINDS if word in kind.name):
            covered, line = judge(kind, trials, Path(folder) / "trial.csv")
            print(line, flush=True)
            fails |= covered < LEAST_COVERED * trials
    return int(fails)


if __name__ == "__main__":
    sys.exit(main())
