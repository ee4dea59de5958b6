"""The daemon and the console on pseudo-terminals. Linux only."""

import fcntl
import json
import os
import pty
import random
import select
import struct
import subprocess
import termios
import threading
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PROPRIG = os.environ["PROPRIG"]
CHANNELS = ["rpm", "thrust", "torque", "pitch_moment", "duct_thrust", "speed", "static_pressure", "temperature"]


def terminal() -> tuple[int, int]:
    master, slave = pty.openpty()
    tty.setraw(slave)
    fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 48, 160, 0, 0))
    return master, slave


def ctl(folder: Path, verb: str) -> Any:
    command = [PROPRIG, "ctl", "--socket", "socket", verb, "--json"]
    return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)


@contextmanager
def daemon(folder: Path, instruments: list[list[str]], sections: str = "") -> Iterator[tuple[int, list[int]]]:
    """Gives the daemon's process number, and the far end of each instrument's port."""
    ports = [terminal() for _ in instruments]
    rig = "[propeller]\ndiameter_m = 0.2\n" + sections
    for number, ((_, slave), fields) in enumerate(zip(ports, instruments, strict=True)):
        rig += f"[[instrument]]\nname = 'i{number}'\nport = '{os.ttyname(slave)}'\nbaud = 921600\n"
        rig += f"protocol = 'lines'\nfields = {fields}\n"
    (folder / "rig.toml").write_text(rig)
    command = [PROPRIG, "daemon", "rig.toml", "--socket", "socket"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            time.sleep(1)
            for master, _ in ports:
                os.write(master, b"\n")
            yield process.pid, [master for master, _ in ports]
        finally:
            process.terminate()


@contextmanager
def console(folder: Path) -> Iterator[tuple[int, int]]:
    """Gives the console's process number, and the far end of its terminal."""
    master, slave = terminal()
    command = [PROPRIG, "console", "--socket", "socket"]
    with subprocess.Popen(command, cwd=folder, stdin=slave, stdout=slave, start_new_session=True) as process:
        try:
            yield process.pid, master
        finally:
            process.kill()


def pour(port: int, data: bytes) -> float:
    began = time.perf_counter()
    for start in range(0, len(data), 4096):
        os.write(port, data[start : start + 4096])
    return time.perf_counter() - began


def cpu_s(process: int) -> float:
    """Of all its threads."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return sum(map(int, fields[11:13])) / os.sysconf("SC_CLK_TCK")


def memory_mib(process: int) -> float:
    return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def flood(folder: Path) -> None:
    count = 500_000
    data = b"".join(b"0.115985,0.091903,1200.25,0.008103,%d\r\n" % line for line in range(count))
    with daemon(folder, [["thrust", "torque", "rpm", "pitch_moment", "counter"]]) as (_, ports):
        ours = pour(ports[0], data)
        time.sleep(1)
        log = Path(ctl(folder, "status")["run"], "samples/i0.csv")
    lost = count + 1 - len(log.read_bytes().splitlines())
    master, slave = terminal()
    command = ["tio", "--timestamp", "--log", "--log-file", str(folder / "tio.log"), os.ttyname(slave)]
    with subprocess.Popen(command, stdin=terminal()[1], stdout=subprocess.DEVNULL) as tio:
        time.sleep(1)
        peer = pour(master, data)
        tio.kill()
    print(f"  {count / ours:,.0f} lines/s, {lost} lost; tio {count / peer:,.0f} lines/s")


def feed(ports: list[int], line: Callable[[int], bytes], processes: tuple[int, int], screen: int) -> None:
    """Sends each port a line a millisecond for 30 s, and tells what that costs the daemon and the console."""

    def drain() -> None:
        while os.read(screen, 1 << 16):
            pass

    threading.Thread(target=drain, daemon=True).start()
    began, before = time.perf_counter(), [cpu_s(process) for process in processes]
    for tick in range(30_000):
        time.sleep(max(0.0, began + tick / 1000 - time.perf_counter()))
        for port in ports:
            os.write(port, line(tick))
    for name, process, earlier in zip(("daemon", "console"), processes, before, strict=True):
        share = 100 * (cpu_s(process) - earlier) / (time.perf_counter() - began)
        print(f"  {name}: {share:.1f} % of a core, {memory_mib(process):.0f} MiB")


def channels(folder: Path) -> None:
    """Eight instruments give a role and seven own channels each. Two of these make a formula with a limit."""
    instruments = [[role, *(f"own_{number}_{k}" for k in range(7))] for number, role in enumerate(CHANNELS)]
    sections = "".join(f"[channel.{name}]\nunit = 'N'\n" for fields in instruments for name in fields[1:])
    sections += "[channel.sum]\nformula = 'own_0_0 + own_1_0'\n[limits]\nsum = 100\n"
    lines = [b",".join(b"%.4f" % (20 + random.random()) for _ in range(8)) + b"\r\n" for _ in range(4096)]
    with daemon(folder, instruments, sections) as (server, ports), console(folder) as (client, screen):
        feed(ports, lambda _: random.choice(lines), (server, client), screen)


def load(folder: Path) -> None:
    def line(tick: int) -> bytes:
        return b"%.4f,0.091903,0.008103,%d\r\n" % (20 + random.random(), tick)

    instruments = [[channel, "a", "b", "counter"] for channel in CHANNELS]
    with daemon(folder, instruments) as (server, ports), console(folder) as (client, screen):
        feed(ports, line, (server, client), screen)
        lot, sizes = b"".join(line(tick) for tick in range(125_000)), []
        for _ in range(10):
            for port in ports:
                pour(port, lot)
            sizes.append(f"{memory_mib(server):.0f}")
        time.sleep(1)
        rows = sum(instrument["samples"] for instrument in ctl(folder, "status")["instruments"])
        print(f"  MiB after each further million rows: {' '.join(sizes)}; {rows:,} rows in all")


def latency(folder: Path) -> None:
    """The rpm changes all its digits, in a stream of 1 kHz; the clock stops when the console has drawn them."""
    delays_ms = []
    with daemon(folder, [["rpm", "thrust"]]) as (_, ports), console(folder) as (_, screen):
        time.sleep(1)
        os.write(screen, b"6")
        for trial in range(310):
            digits, shown = str(1 + trial % 9).encode() * 6, b""
            began, pause_s = time.perf_counter(), random.uniform(0.1, 0.14)
            while digits not in shown or time.perf_counter() < began + pause_s:
                os.write(ports[0], digits + b",1\n")
                if select.select([screen], [], [], 0.001)[0]:
                    was_shown, shown = digits in shown, shown + os.read(screen, 1 << 16)
                    if digits in shown and not was_shown and trial >= 10:
                        delays_ms.append(1e3 * (time.perf_counter() - began))
    delays_ms.sort()
    print(f"  median {delays_ms[150]:.0f} ms, 99th percentile {delays_ms[296]:.0f} ms, of 300")
