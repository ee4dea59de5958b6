"""Whole commands on files, each beside its peer."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy_fit import speeds

ROOT = Path(__file__).resolve().parents[2]
PROPRIG = os.environ["PROPRIG"]
POLARS = """
import sys, polars as pl
seconds = pl.scan_csv(sys.argv[1]).group_by(pl.col("time_s").floor().alias("second"))
seconds.agg(pl.all().mean(), pl.all().std().name.suffix("_sd")).collect(engine="streaming")
"""
# A small process of its own starts the command, since a child's peak memory counts its parent's at the fork.
LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - began, usage.ru_maxrss / 1024, file=sys.stderr)
sys.exit(status != 0)
"""


Command = tuple[str | Path, ...]


class Timing(NamedTuple):
    seconds: float
    memory_mib: float
    output: str


def side_by_side(commands: list[Command], repeats: int) -> list[Timing]:
    """Median wall times after one warm-up. The commands take turns, so that a busy spell slows all alike."""
    launches = [(sys.executable, "-S", "-c", LAUNCHER, *command) for command in commands]
    rounds = [
        [subprocess.run(launch, capture_output=True, text=True, check=True) for launch in launches]
        for _ in range(repeats + 1)
    ]
    timings = []
    for runs in zip(*rounds, strict=True):
        figures = [[float(word) for word in run.stderr.split()[-2:]] for run in runs[1:]]
        timings.append(Timing(statistics.median(f[0] for f in figures), max(f[1] for f in figures), runs[0].stdout))
    return timings


def timed(*command: str | Path, repeats: int = 5) -> Timing:
    return side_by_side([command], repeats)[0]


def write_series(path: Path, rows: int) -> None:
    """1 kHz; the loading steps every 50 s, after a zero at the start."""
    random = np.random.default_rng(25)
    with path.open("wb") as file:
        for start in range(0, rows, 500_000):
            time_s = np.arange(start, start + 500_000) / 1000
            turning, j = time_s >= 50, 0.3 + 0.05 * (time_s // 50 % 12)
            levels = {
                "thrust": (turning * (0.15 - 0.18 * j), 2e-4),
                "torque": (turning * (0.11 - 0.08 * j), 1e-4),
                "rpm": (turning * 1200.0, 0.3),
                "venturi_dp": (4 + turning * 6.6 * j * j, 1e-3),
                "static_pressure": (9.5 - turning * 4.3, 2e-3),
                "pitch_moment": (turning * (0.06 - 0.18 * j), 2e-4),
            }
            noisy = {name: level + random.normal(0, noise, len(j)) for name, (level, noise) in levels.items()}
            pl.DataFrame({"time_s": time_s, **noisy}).write_csv(file, include_header=not start, float_precision=6)


def as_run(run: Path, table: Path, measured: Any) -> Path:
    """A run folder around the table, with the stretches found in it as its commands' windows."""
    (run / "samples").mkdir(parents=True)
    os.link(table, run / "samples/all.csv")
    shutil.copy(ROOT / "tests/runs/format-1/run.toml", run)
    shutil.copy(ROOT / "tests/values/tunnel/calibration.toml", run)
    instrument = "[[instrument]]\nname = 'all'\nport = 'x'\nbaud = 9600\nprotocol = 'lines'\nfields = ['rpm']\n"
    (run / "rig.toml").write_text((ROOT / "tests/values/tunnel/rig.toml").read_text() + instrument)
    with (run / "events.jsonl").open("w") as events:
        for kind in ("zero", "point"):
            for each in measured[kind + "s"]:
                first, last = each["window_s"]
                measurement = {
                    "window_s": [first - 1e-6, last],
                    "channels": each["channels"],
                    "quality": each["quality"],
                }
                event = {"event": kind, "number": each["number"], "automatic": False, "warnings": []}
                print(json.dumps({"time_s": last, **event, "measurement": measurement}), file=events)
    return run


def reprocess(folder: Path) -> None:
    commands: dict[str, Command] = {}
    for rows in (5_000_000, 50_000_000):
        table = folder / f"{rows}.csv"
        write_series(table, rows)
        ours = (PROPRIG, "reprocess", table, "--rig", ROOT / "tests/values/tunnel/rig.toml", "--json")
        measured = json.loads(subprocess.run(ours, capture_output=True, check=True).stdout)
        size = f"{rows} rows, {table.stat().st_size / 1e6:.0f} MB, {len(measured['points'])} points"
        commands[f"{size}, table "] = ours
        commands[f"{size}, run   "] = (PROPRIG, "reprocess", as_run(folder / str(rows), table, measured), "--json")
        commands[f"{size}, polars"] = (sys.executable, "-c", POLARS, table)
    os.sync()
    for name, timing in zip(commands, side_by_side(list(commands.values()), 7), strict=True):
        print(f"  {name} {timing.seconds:.2f} s, {timing.memory_mib:.0f} MiB")


def rundown(folder: Path) -> None:
    table, rig = ROOT / "rigs/examples/rundown.csv", ROOT / "rigs/bow-thruster.toml"
    fit = (PROPRIG, "rundown", "fit", table, "--rig", rig, "--json")
    with_scipy = (sys.executable, Path(__file__).with_name("scipy_fit.py"), table)
    (ours, _, output), (peer, _, theirs) = side_by_side([fit, with_scipy], 11)
    print(f"  500 samples: {1e3 * ours:.1f} ms, mu0 {json.loads(output)['rundowns'][0]['mu0']:.5f}")
    print(f"  scipy:       {1e3 * peer:.0f} ms, mu0 {float(theirs):.5f}, {peer / ours:.0f} times as long")
    times_s = np.arange(1_000_000) / 50_000
    rpm = speeds([1470.6, 3, 0.969, 0.025, 0.006], times_s)
    noisy = (rpm > 0) * np.maximum(rpm + np.random.default_rng(25).normal(0, 1, len(rpm)), 0)
    pl.DataFrame({"time_s": times_s, "rpm": noisy}).write_csv(folder / "long.csv", float_precision=5)
    seconds, _, output = timed(PROPRIG, "rundown", "fit", folder / "long.csv", "--rig", rig, "--json")
    print(f"  a million samples: {seconds:.2f} s, mu0 {json.loads(output)['rundowns'][0]['mu0']:.5f}")


def models(folder: Path) -> None:
    examples = ROOT / "rigs/examples"
    duct = ("model", "duct", examples / "ducted.toml", "--pitch-ratio", "1", "--j", "0:0.792:0.008", "--json")
    print(f"  duct, 100 points: {1e3 * timed(PROPRIG, *duct, repeats=21)[0]:.1f} ms")
    blade = timed(PROPRIG, "blade", "modes", examples / "blade.toml", "--json", repeats=21)
    print(f"  blade, five modes: {1e3 * blade[0]:.1f} ms")
    for file in (ROOT / "tests/values/wide-blade/kaplan.toml", examples / "blade.toml"):
        seconds, memory_mib, _ = timed(PROPRIG, "blade", "modes", file, "--method", "solid", "--json")
        print(f"  solid {file.name}, five modes in water: {seconds:.2f} s of 2, {memory_mib:.0f} MiB of 300")
    began = time.perf_counter()
    subprocess.run([PROPRIG, "demo", "--headless", "--data", folder], capture_output=True, check=True)
    print(f"  headless demo: {time.perf_counter() - began:.1f} s")
