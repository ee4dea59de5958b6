"""Runs the two examples: one on a stored run's export, and one against a daemon that reads known lines."""

import json
import os
import pty
import subprocess
import sys
import tempfile
import threading
import time
import tty
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROPRIG = os.environ["PROPRIG"]
RIG = """
propeller = {{ diameter_m = 0.25 }}
fluid = {{ density_kg_m3 = 1000.0 }}

[[instrument]]
name = "dynamometer"
port = "{port}"
baud = 115200
protocol = "lines"
fields = ["rpm", "speed", "thrust", "torque"]
"""


def example(name: str, *arguments: str | Path) -> str:
    return subprocess.run(
        [sys.executable, HERE / name, *arguments], stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def parquet(folder: Path) -> None:
    export = folder / "points.parquet"
    subprocess.run([PROPRIG, "reprocess", HERE / "../../tests/runs/format-1", "--out", export], check=True)
    lines = example("read_parquet.py", export).splitlines()
    assert len(lines) == 3 and lines[0].startswith("J 0.300  KT 0.3247") and lines[0].endswith(" N"), lines


def points(folder: Path) -> None:
    ours, theirs = pty.openpty()
    tty.setraw(theirs)

    def send() -> None:
        # At 16 turns a second, nD is 4 m/s and ρn²D⁴ is 1000 N.
        while os.write(ours, b"960,2,250,10\n"):
            time.sleep(0.02)

    threading.Thread(target=send, daemon=True).start()
    (folder / "rig.toml").write_text(RIG.format(port=os.ttyname(theirs)))
    socket = folder / "socket"
    with subprocess.Popen([PROPRIG, "daemon", "rig.toml", "--socket", socket], cwd=folder) as daemon:
        try:
            for _ in range(300):
                command = [PROPRIG, "ctl", "status", "--json", "--socket", str(socket)]
                status = subprocess.run(command, capture_output=True, check=False)
                if status.returncode == 0 and json.loads(status.stdout)["instruments"][0]["samples"] > 20:
                    break
                time.sleep(0.1)
            printed = example("take_points.py", socket, "2")
        finally:
            daemon.terminate()
    assert printed.splitlines() == ["point 1: J 0.5, KT 0.25", "point 2: J 0.5, KT 0.25"], printed


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        parquet(Path(name))
        points(Path(name))
    print("both examples give the known points")
