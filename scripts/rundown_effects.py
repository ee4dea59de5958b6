"""Seeded run-down trials for each kind of trace, through the built program.

    scripts/python scripts/rundown_effects.py [--trials N] [--seed N] [--keep FOLDER] [EFFECT ...]

It prints the table of docs/validation.md, and fails if a row misses its limit. The shaft and the water are integrated
here in small steps, with no code of the program's. The program is $PROPRIG, or else target/debug/proprig.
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
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Trace = tuple[Array, Array]
PROPRIG = os.environ.get("PROPRIG", str(Path(__file__).parent.parent / "target/debug/proprig"))
STEP_S = 0.004
# The cosine and sine terms of CT* and CQ* of the B4-70 at P/D = 1, for k = 0 to 20 (van Lammeren, van Manen and
# Oosterveld, 1969). The program knows only the odd ones, and only this pitch.
B4_70 = np.array([
    [0.02535, 0, 0.0024645, 0],
    [0.1782, -0.74777, 0.026718, -0.11081],
    [0.014674, -0.013822, 0.0016056, 0.00015909],
    [0.028054, 0.10077, 0.0065822, 0.016455],
    [-0.016328, -0.011318, -0.0022497, -0.0020601],
    [-0.053041, 0.047186, -0.0078062, 0.0085343],
    [0.00060605, 0.010666, 0.00024126, 0.00087856],
    [0.036823, -0.0090239, 0.0061475, -0.0031327],
    [-0.0025429, -0.0078452, -0.0016065, -0.0009665],
    [-0.01768, 0.023941, -0.0033291, 0.004319],
    [0.0027331, 0.0080787, 0.0012311, 0.0012453],
    [0.021436, -0.00014942, 0.0031123, 9.5986e-05],
    [-0.0024782, -0.0031925, -0.0012559, -0.00079986],
    [0.0012317, 0.009262, 0.0013948, 0.0015073],
    [0.005098, 0.0015527, 0.00088397, 0.00024595],
    [0.0078076, -0.0065683, 5.0358e-05, -0.0016918],
    [-0.0037816, -0.00061655, -0.0007999, 0.00051603],
    [0.0035353, 0.0051033, 0.0013345, 0.0011504],
    [0.0053014, -0.00060263, 0.0011928, -0.00047976],
    [0.002194, -0.0082244, -0.00013556, -0.0014566],
    [-0.0028306, -0.00063789, -0.00070825, 0.0002328],
])  # fmt: skip
ADVANCE_ANGLES = np.radians(np.arange(0, 120, 0.05))


def propeller(pitch_ratio: float) -> tuple[list[float], list[float]]:
    """Gives CT* and CQ* at each advance angle, for the B4-70 running ahead and stretched to a pitch."""
    angles = np.outer(np.arctan2(np.sin(ADVANCE_ANGLES), pitch_ratio * np.cos(ADVANCE_ANGLES)), np.arange(len(B4_70)))
    thrust, torque = (np.cos(angles) @ B4_70[:, k] + np.sin(angles) @ B4_70[:, k + 1] for k in (0, 2))
    return thrust.tolist(), torque.tolist()


@dataclass
class Trial:
    """A thruster and a way of logging it, drawn at random."""

    draw: random.Random
    keys: str = ""
    flags: list[str] = field(default_factory=list)
    states_inertia: bool = True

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
        if not self.states_inertia:
            return f"[drive]\nrated_rpm = {self.rated_rpm}\n"
        inertia = self.tau_s * 600e3 / (self.rated_rpm * math.pi / 30) ** 2
        return (
            f"[drive]\nrated_rpm = {self.rated_rpm}\npower_kw = 600\ngear_ratio = 1\n{self.keys}\n[drive.inertia]\n"
            f"motor_kgm2 = {inertia * (1 - 4 * self.water)}\npropeller_kgm2 = {inertia * 4 * self.water}\n"
        )

    def shaft(self, torque: Callable[[float], float] = lambda _: 0.0, ramp_per_s: float = math.inf) -> Trace:
        """Gives times and true rpm, to 6 s after the stop. `torque` acts beside the usual losses."""
        a = 1 - self.mu0 - self.mu1

        def slope(w: float) -> float:
            drag = a * w * w + self.mu1 * w + self.mu0 + torque(w)
            return -min(drag / (self.tau_s * (1 + self.water * w * w)), ramp_per_s)

        shares = [1.0]
        while (w := shares[-1]) > 0:
            shares.append(max(w + STEP_S * slope(w + STEP_S / 2 * slope(w)), 0))
        return self.record(shares)

    def shaft_in_tunnel(self) -> Trace:
        """The water runs on for 0.5 to 1.6 s, and drives a propeller with a pitch ratio of 0.7 to 1.2."""
        column_s, pitch_ratio = self.draw.uniform(0.5, 1.6), self.draw.uniform(0.7, 1.2)
        rated = math.atan(pitch_ratio * math.tan(math.radians(self.draw.uniform(15, 18))))
        tables, eta = propeller(pitch_ratio), 1 - self.mu0 - self.mu1 - 0.02

        def coefficients(angle: float) -> list[float]:
            index, part = divmod(angle / ADVANCE_ANGLES[1], 1)
            return [(1 - part) * table[int(index)] + part * table[int(index) + 1] for table in tables]

        rated_thrust, rated_torque = coefficients(rated)

        def slopes(w: float, u: float) -> tuple[float, float]:
            around, along = w * math.cos(rated), u * math.sin(rated)
            thrust, torque = coefficients(math.atan2(along, around))
            inflow = around * around + along * along
            drag = eta * inflow * torque / rated_torque + 0.02 * w * w + self.mu1 * w + self.mu0
            return -drag / (self.tau_s * (1 + self.water * w * w)), (inflow * thrust / rated_thrust - u * u) / column_s

        shares, u = [1.0], 1.0
        while (w := shares[-1]) > 0:
            first = slopes(w, u)
            middle = slopes(w + STEP_S / 2 * first[0], u + STEP_S / 2 * first[1])
            shares.append(max(w + STEP_S * middle[0], 0))
            u += STEP_S * middle[1]
        return self.record(shares)

    def record(self, fall: list[float]) -> Trace:
        shares = [1.0] * round(self.cutoff_s / STEP_S) + fall + [0.0] * round(6 / STEP_S)
        return STEP_S * np.arange(len(shares), dtype=np.float64), self.rated_rpm * np.array(shares)

    def rows(self, trace: Trace) -> Array:
        return np.arange(0, trace[0][-1], 1 / self.rate_hz, dtype=np.float64)

    def log(self, trace: Trace, jitter_s: float = 0, memory: float = 0) -> Trace:
        """Gives whole rpm with noise, never below zero, and zero at rest."""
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


def filtered(trace: Trace, time_s: float) -> Trace:
    share, shown = 1 - math.exp(-STEP_S / time_s), [trace[1][0]]
    for value in trace[1][1:].tolist():
        shown.append(shown[-1] + share * (value - shown[-1]))
    return trace[0], np.array(shown)


def rated_speed_only(trial: Trial) -> Trace:
    trial.states_inertia = False
    return clean(trial)


def ripple(trial: Trial) -> Trace:
    times_s, rpm = clean(trial)
    return times_s, np.round(rpm * (1 + trial.noise.normal(0, trial.draw.uniform(0.003, 0.015), len(rpm))))


def lagged(trial: Trial) -> Trace:
    return trial.log(filtered(trial.shaft(), trial.draw.uniform(0.05, 1.0)))


def second_order(trial: Trial) -> Trace:
    time_s = trial.draw.uniform(0.05, 0.4)
    return trial.log(filtered(filtered(trial.shaft(), time_s), time_s))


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


def ramp_then_coast(trial: Trial) -> Trace:
    return trial.log(trial.shaft(ramp_per_s=trial.draw.uniform(0.3, 0.8) ** 2 / trial.tau_s))


def no_plateau(trial: Trial) -> Trace:
    times_s, rpm = trial.shaft()
    steady_from_s = trial.cutoff_s - trial.draw.choice([0, 0, 0.3, 1])
    return trial.log((times_s, rpm * np.clip(1 + (times_s - steady_from_s) / trial.draw.uniform(1, 3), 0, 1)))


def gap(trial: Trial) -> Trace:
    times_s, rpm = clean(trial)
    from_s = times_s[np.argmax(rpm < trial.draw.uniform(0.15, 0.7) * trial.rated_rpm)]
    kept = (times_s < from_s) | (times_s > from_s + trial.draw.uniform(1, 5))
    return times_s[kept], rpm[kept]


def dropout(trial: Trial) -> Trace:
    times_s, rpm = trial.shaft()
    return trial.log((times_s, np.where(rpm < trial.draw.uniform(0.01, 0.08) * trial.rated_rpm, 0, rpm)))


def ends_early(trial: Trial) -> Trace:
    trial.noise_rpm = trial.draw.uniform(0.5, 4)
    shaft = trial.shaft()
    times_s = trial.rows(shaft)
    rpm = np.interp(times_s, *shaft)
    kept = rpm > trial.draw.uniform(0.01, 0.15) * trial.rated_rpm
    return times_s[kept], np.round(rpm + trial.noise.normal(0, trial.noise_rpm, len(rpm)), 2)[kept]


def faulty_pulses(trial: Trial) -> Trace:
    per_rev = trial.draw.choice([2, 4, 12])
    trial.flags = ["--pulses", "times", "--per-rev", str(per_rev)]
    times_s = trial.pulses(trial.shaft(), per_rev)
    times_s = np.sort(times_s + trial.noise.normal(0, 2e-5, len(times_s)))[1:]
    late, missed = trial.draw.sample(range(int(np.searchsorted(times_s, trial.cutoff_s)), len(times_s) - 8, 4), 2)
    times_s[late] += trial.draw.uniform(0.1, 0.8) * (times_s[late + 1] - times_s[late])
    return np.delete(times_s, missed), np.ones(len(times_s) - 1)


def column(trial: Trial) -> Trace:
    return trial.log(trial.shaft_in_tunnel())


def column_rated_speed_only(trial: Trial) -> Trace:
    trial.states_inertia = False
    return column(trial)


def column_lagged(trial: Trial) -> Trace:
    return trial.log(filtered(trial.shaft_in_tunnel(), trial.draw.uniform(0.05, 0.5)))


def both_ways(trial: Trial, count: int, current_share: float, scatter_share: float) -> Trace:
    times_s, rpm = np.empty(0), np.empty(0)
    for number in range(count):
        sign = (-1) ** number
        torque = trial.mu0 * (sign * current_share + trial.draw.gauss(0, scatter_share))
        one = trial.log(trial.shaft(partial(lambda constant, _: constant, torque)))
        times_s, rpm = np.concatenate([times_s, one[0] + 200 * number]), np.concatenate([rpm, sign * one[1]])
    return times_s, rpm


def one_each_way(trial: Trial) -> Trace:
    return both_ways(trial, 2, 0, trial.draw.uniform(0.01, 0.04))


def scatter(trial: Trial) -> Trace:
    return both_ways(trial, 4, 0, trial.draw.uniform(0.01, 0.04))


def current(trial: Trial) -> Trace:
    return both_ways(trial, 4, trial.draw.uniform(0.1, 0.5), 0)


SOUND = [clean, correlated_noise, slow, ripple, rated_speed_only, no_plateau, gap]
EFFECTS = SOUND + [lagged, slow_lagged, moving_mean, second_order, offset, held, slow_held, gate, renewed, jitter]
EFFECTS += [stopwatch, faulty_pulses, dropout, ends_early, ramp_then_coast, rising_friction, weak_brake, holding_brake]
EFFECTS += [column, column_rated_speed_only, column_lagged, one_each_way, scatter, current]
REFUSED: Any = {"combined": None, "rundowns": [], "diagnostics": []}
# These warnings say nothing against the combined μ0.
HARMLESS = {"stop-extrapolated", "current-in-tunnel", "mended-pulses"}


def write(effect: Callable[[Trial], Trace], seed: int, number: int, folder: Path) -> tuple[Trial, Path, Path]:
    trial = Trial(random.Random(f"{effect.__name__} {seed} {number}"))
    table, rig = (folder / f"{effect.__name__}-{number}.{ending}" for ending in ("csv", "toml"))
    np.savetxt(table, np.column_stack(effect(trial)), "%.8g", ",", header="time_s,rpm", comments="")
    rig.write_text(trial.rig())
    return trial, table, rig


def row(effect: Callable[[Trial], Trace], trials: int, seed: int, folder: Path) -> bool:
    covered = withheld = warned = right = 0
    errors, widths = [], []
    for number in range(trials):
        trial, table, rig = write(effect, seed, number, folder)
        command = [PROPRIG, "rundown", "fit", str(table), "--rig", str(rig), "--json", *trial.flags]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        result: Any = json.loads(done.stdout) if done.returncode == 0 else REFUSED
        codes = {each["code"] for each in result["diagnostics"] if each["severity"] != "note"} - HARMLESS
        warned += bool(codes)
        withheld += bool(codes) and not result["combined"]
        # A single trial has an interval even where it is too wide to count.
        found = result["combined"] or next((each for each in result["rundowns"] if each["mu0"] is not None), None)
        low, high = found["mu0_ci95"] if found else (0, 0)
        covered += low <= trial.mu0 <= high
        # A holding brake rightly gives no μ0.
        right += low <= trial.mu0 <= high or (effect is holding_brake and "fall-steepens" in codes)
        if found:
            errors.append(abs(found["mu0"] / trial.mu0 - 1))
            widths.append((high - low) / 2 / trial.mu0)
        table.with_suffix(".txt").write_text(
            f"{trial.mu0:.5f} at {trial.rate_hz} Hz: {low:.5f} to {high:.5f} {codes}\n"
        )
    error, width = (f"{100 * statistics.median(each):.1f} %" if each else "" for each in (errors, widths))
    print(f"| {effect.__name__} | {covered} | {withheld} | {warned} | {error} | {width} |", flush=True)
    return right >= 0.9 * trials and (effect not in SOUND or warned < 0.05 * trials)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("effects", nargs="*", help=" ".join(effect.__name__ for effect in EFFECTS))
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder that keeps each trial's trace, rig and outcome")
    asked = parser.parse_args()
    print("| trace | covered | no μ0 | warned | median error | median half-width |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = asked.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        chosen = [effect for effect in EFFECTS if effect.__name__ in asked.effects or not asked.effects]
        passed = [row(effect, asked.trials, asked.seed, folder) for effect in chosen]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
