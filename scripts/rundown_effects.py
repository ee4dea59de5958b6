"""Seeded run-down trials for each effect of a tachometer, a brake or a current, through the built program.

    scripts/python scripts/rundown_effects.py [--trials N] [--seed N] [--keep FOLDER] [EFFECT ...]

It prints the table of docs/validation.md, and fails if a row misses its limit. The shaft is integrated here in
small steps, with no code of the program's. The program is $PROPRIG, or else target/debug/proprig.
"""

import argparse
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Trace = tuple[Array, Array]
PROPRIG = os.environ.get("PROPRIG", str(Path(__file__).parent.parent / "target/debug/proprig"))
STEP_S = 0.004


@dataclass
class Trial:
    """A thruster and a way of logging it, drawn at random."""

    draw: random.Random
    keys: str = ""
    flags: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        draw = self.draw
        self.noise = np.random.default_rng(draw.getrandbits(32))
        self.rated_rpm = draw.choice([985.0, 1180.0, 1480.0, 1780.0])
        self.tau_s = draw.uniform(0.5, 2.0)
        self.mu0, self.mu1 = draw.uniform(0.003, 0.009), draw.uniform(0.012, 0.03)
        self.water = draw.uniform(0.03, 0.08)
        self.rate_hz = draw.choice([5.0, 10.0, 20.0, 50.0])
        self.noise_rpm = draw.uniform(0.3, 2.5)
        self.cutoff_s = draw.uniform(4, 5)

    def rig(self) -> str:
        inertia = self.tau_s * 600e3 / (self.rated_rpm * math.pi / 30) ** 2
        return (
            f"[drive]\nrated_rpm = {self.rated_rpm}\npower_kw = 600\ngear_ratio = 1\n{self.keys}\n[drive.inertia]\n"
            f"motor_kgm2 = {inertia * (1 - 4 * self.water)}\npropeller_kgm2 = {inertia * 4 * self.water}\n"
        )

    def shaft(self, torque: Callable[[float], float] = lambda _: 0.0) -> Trace:
        """Times and true rpm, to 6 s after the stop. `torque` acts beside the usual losses."""
        a = 1 - self.mu0 - self.mu1

        def slope(w: float) -> float:
            return -(a * w * w + self.mu1 * w + self.mu0 + torque(w)) / (self.tau_s * (1 + self.water * w * w))

        shares = [1.0] * round(self.cutoff_s / STEP_S)
        while (w := shares[-1]) > 0:
            shares.append(max(w + STEP_S * slope(w + STEP_S / 2 * slope(w)), 0))
        shares += [0.0] * round(6 / STEP_S)
        return STEP_S * np.arange(len(shares), dtype=np.float64), self.rated_rpm * np.array(shares)

    def rows(self, trace: Trace) -> Array:
        return np.arange(0, trace[0][-1], 1 / self.rate_hz, dtype=np.float64)

    def log(self, trace: Trace, jitter_s: float = 0, memory: float = 0) -> Trace:
        """Whole rpm with noise, never below zero, and zero at rest."""
        times_s = self.rows(trace)
        rpm = np.interp(times_s + self.noise.normal(0, jitter_s, len(times_s)), *trace)
        noise = self.noise.normal(0, self.noise_rpm, len(rpm))
        for i in range(1, len(noise)):
            noise[i] = memory * noise[i - 1] + math.sqrt(1 - memory**2) * noise[i]
        return times_s, np.where(rpm > 0.5, np.maximum(np.round(rpm + noise), 0), 0)

    def pulses(self, trace: Trace, per_rev: int) -> Array:
        counts = np.cumsum(trace[1]) * STEP_S / 60 * per_rev
        passed = np.arange(self.draw.random(), counts[-1], 1)
        return np.array(np.interp(passed, counts, trace[0] + STEP_S / 2), dtype=np.float64)


def clean(trial: Trial) -> Trace:
    return trial.log(trial.shaft())


def correlated_noise(trial: Trial) -> Trace:
    return trial.log(trial.shaft(), memory=math.exp(-1 / trial.rate_hz / trial.draw.uniform(0.05, 0.4)))


def slow(trial: Trial) -> Trace:
    trial.rate_hz = trial.draw.choice([1.0, 2.0])
    return clean(trial)


def lagged(trial: Trial) -> Trace:
    times_s, rpm = trial.shaft()
    share, shown = 1 - math.exp(-STEP_S / trial.draw.uniform(0.05, 1.0)), [trial.rated_rpm]
    for value in rpm[1:].tolist():
        shown.append(shown[-1] + share * (value - shown[-1]))
    return trial.log((times_s, np.array(shown)))


def slow_lagged(trial: Trial) -> Trace:
    trial.rate_hz = trial.draw.choice([1.0, 2.0])
    return lagged(trial)


def moving_mean(trial: Trial) -> Trace:
    times_s, rpm = trial.shaft()
    count = round(trial.draw.uniform(0.2, 1.5) / STEP_S)
    padded = np.concatenate([np.full(count - 1, rpm[0]), rpm])
    return trial.log((times_s, np.convolve(padded, np.ones(count) / count, "valid").astype(np.float64)))


def offset(trial: Trial) -> Trace:
    shaft = trial.shaft()
    times_s, zero_rpm = (
        trial.rows(shaft),
        trial.draw.choice([-1, 1]) * trial.draw.uniform(0.002, 0.02) * trial.rated_rpm,
    )
    return times_s, np.round(
        np.interp(times_s, *shaft) + zero_rpm + trial.noise.normal(0, trial.noise_rpm, len(times_s)), 1
    )


def held(trial: Trial) -> Trace:
    shaft, per_rev = trial.shaft(), trial.draw.choice([1, 1, 2, 4, 8])
    times_s, pulses_s = trial.rows(shaft)[3:], trial.pulses(shaft, per_rev)
    pulses_s += trial.noise.normal(0, 2e-5, len(pulses_s))
    last = np.maximum(np.searchsorted(pulses_s, times_s) - 1, 1)
    period_s = np.where(times_s - pulses_s[last] < 3, pulses_s[last] - pulses_s[last - 1], np.inf)
    if trial.draw.random() < 0.7:
        return times_s, np.round(60 / per_rev / period_s, trial.draw.choice([0, 1]))
    trial.keys, trial.flags = f"signal = 'period_ms'\npulses_per_rev = {per_rev}", ["--unit", "rpm=raw"]
    return times_s, np.where(period_s < np.inf, np.round(1e3 * period_s, 2), 0)


def slow_held(trial: Trial) -> Trace:
    trial.rate_hz = trial.draw.choice([1.0, 2.0])
    return held(trial)


def gate(trial: Trial) -> Trace:
    trial.rate_hz, per_rev = trial.draw.choice([1.0, 2.0, 4.0, 5.0, 10.0]), trial.draw.choice([4, 6, 12, 36, 60])
    shaft = trial.shaft()
    times_s = trial.rows(shaft)
    counts = np.diff(np.searchsorted(trial.pulses(shaft, per_rev), times_s))
    return times_s[1:], np.round(counts * 60 * trial.rate_hz / per_rev, 1)


def renewed(trial: Trial) -> Trace:
    logged_hz, trial.rate_hz = trial.draw.choice([10, 20]), trial.draw.choice([1.0, 2.0, 3.0])
    times_s, rpm = clean(trial)
    rows_s = np.arange(0.03, times_s[-1], 1 / logged_hz, dtype=np.float64)
    return rows_s, rpm[np.searchsorted(times_s, rows_s) - 1]


def jitter(trial: Trial) -> Trace:
    return trial.log(trial.shaft(), jitter_s=trial.draw.uniform(0.05, 0.25) / trial.rate_hz)


def stopwatch(trial: Trial) -> Trace:
    times_s, rpm = trial.shaft()
    shares = trial.draw.choice([[0.6, 0.4, 0.25, 0.15, 0.1, 0.05], [0.5, 0.35, 0.25, 0.2, 0.15, 0.1, 0.07, 0.04, 0.02]])
    marks = np.array([trial.rated_rpm, *np.round(trial.rated_rpm * np.array(shares), -1), 0])
    passed_s = np.array([times_s[np.argmax(rpm <= min(mark, trial.rated_rpm - 1e-6))] for mark in marks])
    passed_s += trial.noise.normal(0, trial.draw.uniform(0.05, 0.15), len(marks))
    return np.sort(np.round(passed_s - passed_s[0], 2)), marks


def rising_friction(trial: Trial) -> Trace:
    rise, reach = trial.draw.uniform(0.5, 1.5), trial.draw.uniform(0.01, 0.04)
    return trial.log(trial.shaft(lambda w: trial.mu0 * rise * math.exp(-w / reach)))


def weak_brake(trial: Trial) -> Trace:
    rise, below = trial.draw.uniform(0.3, 1.0), trial.draw.uniform(0.03, 0.07)
    return trial.log(trial.shaft(lambda w: trial.mu0 * rise * (w < below)))


def holding_brake(trial: Trial) -> Trace:
    torque, below = trial.draw.uniform(0.06, 0.25), trial.draw.uniform(0.08, 0.25)
    return trial.log(trial.shaft(lambda w: torque * (w < below)))


def current(trial: Trial) -> Trace:
    torque = trial.draw.uniform(0.1, 0.5) * trial.mu0
    there, back = trial.log(trial.shaft(lambda _: torque)), trial.log(trial.shaft(lambda _: -torque))
    return np.concatenate([there[0], back[0] + there[0][-1] + 60]), np.concatenate([there[1], -back[1]])


SOUND = [clean, correlated_noise, slow]
EFFECTS = SOUND + [lagged, slow_lagged, moving_mean, offset, held, slow_held, gate, renewed, jitter, stopwatch]
EFFECTS += [rising_friction, weak_brake, holding_brake, current]


def row(effect: Callable[[Trial], Trace], trials: int, seed: int, folder: Path) -> bool:
    covered = warned = either = 0
    errors, widths = [], []
    for number in range(trials):
        trial = Trial(random.Random(f"{effect.__name__} {seed} {number}"))
        table, rig = (folder / f"{effect.__name__}-{number}.{ending}" for ending in ("csv", "toml"))
        np.savetxt(table, np.column_stack(effect(trial)), "%.7g", ",", header="time_s,rpm", comments="")
        rig.write_text(trial.rig())
        command = [PROPRIG, "rundown", "fit", str(table), "--rig", str(rig), "--json", *trial.flags]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        result: Any = json.loads(done.stdout) if done.returncode == 0 else {"combined": None, "warnings": ["refused"]}
        # These two say nothing against the combined μ0, so they do not count as a warning of it.
        warnings = [w for w in result["warnings"] if "stop time is extra" not in w and "two directions" not in w]
        low, high = result["combined"]["mu0_ci95"] if result["combined"] else (0, 0)
        if result["combined"]:
            errors.append(abs(result["combined"]["mu0"] / trial.mu0 - 1))
            widths.append((high - low) / 2 / trial.mu0)
        covers = low <= trial.mu0 <= high
        covered, warned, either = covered + covers, warned + bool(warnings), either + (covers or bool(warnings))
        note = f"{trial.mu0:.5f} in {low:.5f} {high:.5f}: {covers}; {trial.rate_hz} Hz; {warnings}\n"
        table.with_suffix(".txt").write_text(note)
    error, width = (f"{100 * statistics.median(each):.1f} %" if each else "no μ0" for each in (errors, widths))
    print(f"| {effect.__name__} | {covered} | {warned} | {either} | {error} | {width} |", flush=True)
    return either >= 0.9 * trials and (effect not in SOUND or warned < 0.05 * trials)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("effects", nargs="*", help=" ".join(effect.__name__ for effect in EFFECTS))
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder that keeps each trial's trace, rig and outcome")
    asked = parser.parse_args()
    print("| effect | covered | warned | either | median error | median half-width |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = asked.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        chosen = [effect for effect in EFFECTS if effect.__name__ in asked.effects or not asked.effects]
        passed = [row(effect, asked.trials, asked.seed, folder) for effect in chosen]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
