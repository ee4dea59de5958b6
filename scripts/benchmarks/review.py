"""A review of a long run, on a pseudo-terminal of 160×48. Linux only."""

import json
import os
import select
import subprocess
import time
from pathlib import Path

from live import PROPRIG, terminal
from offline import ROOT, as_run, write_series


def drawn(screen: int) -> float:
    """The time at which the last byte came, once the terminal has been quiet for a while."""
    select.select([screen], [], [], 30)
    last = time.perf_counter()
    while select.select([screen], [], [], 0.15)[0]:
        os.read(screen, 1 << 16)
        last = time.perf_counter()
    return last


def review(folder: Path) -> None:
    table = folder / "series.csv"
    write_series(table, 5_000_000)
    find = (PROPRIG, "reprocess", table, "--rig", ROOT / "tests/values/tunnel/rig.toml", "--json")
    run = as_run(folder / "run", table, json.loads(subprocess.run(find, capture_output=True, check=True).stdout))
    screen, slave = terminal()
    began, shown = time.perf_counter(), b""
    command = (PROPRIG, "review", run)
    with subprocess.Popen(command, stdin=slave, stdout=slave, start_new_session=True) as process:
        while b"help" not in shown:
            shown += os.read(screen, 1 << 16)
        opened_s, redraws_ms = time.perf_counter() - began, []
        drawn(screen)
        # From the whole run down to single readings, along them, and back.
        for key in [b"+"] * 16 + [b"\x1b[C"] * 5 + [b"-"] * 16 + [b"\x1b[B"] * 5:
            began = time.perf_counter()
            os.write(screen, key)
            redraws_ms.append(1e3 * (drawn(screen) - began))
        peak_kib = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2].split()[0]
        process.kill()
    print(f"  opens in {opened_s:.2f} s, slowest redraw {max(redraws_ms):.0f} ms, {int(peak_kib) / 1024:.0f} MiB")
