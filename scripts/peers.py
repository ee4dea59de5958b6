"""Reads from pymodbus's RTU and TCP servers, and has other programs read the exports."""

import json
import logging
import os
import pty
import select
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import tty
from pathlib import Path
from typing import Any

import openpyxl
import polars
import pyarrow.parquet
from pymodbus.server import StartSerialServer, StartTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

ROOT = Path(__file__).resolve().parent.parent
ORDERS = {"ABCD": (0, 1, 2, 3), "CDAB": (2, 3, 0, 1), "BADC": (1, 0, 3, 2), "DCBA": (3, 2, 1, 0)}


def proprig(folder: Path, *arguments: str) -> Any:
    command = [os.environ["PROPRIG"], *arguments, "--json"]
    return json.loads(subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout)


def null_modem() -> list[str]:
    """The names of two terminals, each of which receives what the other is sent."""
    ends = [pty.openpty() for _ in range(2)]
    masters = [master for master, _ in ends]
    for _, slave in ends:
        tty.setraw(slave)

    def carry() -> None:
        while True:
            for master in select.select(masters, [], [])[0]:
                os.write(masters[1 - masters.index(master)], os.read(master, 4096))

    threading.Thread(target=carry, daemon=True).start()
    return [os.ttyname(slave) for _, slave in ends]


def free_port(kind: socket.SocketKind) -> int:
    with socket.socket(type=kind) as trial:
        trial.bind(("127.0.0.1", 0))
        return int(trial.getsockname()[1])


def modbus(folder: Path, protocol: str) -> None:
    sent = struct.pack(">f", -1234.5678)
    floats = struct.unpack(">8H", bytes(sent[index] for order in ORDERS.values() for index in order))
    units = [
        SimDevice(unit, simdata=[SimData(0, values=list(words), datatype=DataType.REGISTERS)])
        for unit, words in ((1, floats), (7, (0xFFFE, 0x0001, 0x86A0)))
    ]
    if protocol == "modbus":
        ours, theirs = null_modem()
        threading.Thread(target=lambda: StartSerialServer(units, port=theirs, baudrate=115200), daemon=True).start()
    else:
        port = free_port(socket.SOCK_STREAM)
        ours = f"tcp://127.0.0.1:{port}"
        threading.Thread(target=lambda: StartTcpServer(units, address=("127.0.0.1", port)), daemon=True).start()

    requests = {order: f"register = {2 * place}\norder = '{order}'" for place, order in enumerate(ORDERS)}
    requests["short"] = "address = 7\nregister = 0\nfunction = 4\ntype = 'i16'"
    requests["long"] = "address = 7\nregister = 1\ntype = 'u32'"
    requests["missing"] = "address = 7\nregister = 500"
    rig = f"[[instrument]]\nname = 'bus'\nport = '{ours}'\nbaud = 115200\nprotocol = '{protocol}'\ntype = 'f32'\n"
    rig += "".join(f"[[instrument.request]]\nfields = ['{name}']\n{keys}\n" for name, keys in requests.items())
    (folder / "modbus.toml").write_text(rig)
    result = proprig(folder, "probe", "modbus.toml", "--seconds", "6")
    fields = result["instruments"][0]["fields"]
    assert [field["last"] for field in fields] == [*struct.unpack(">f", sent) * 4, -2, 100_000, None], fields
    assert fields[-1]["invalid"] > 0, "an exception must be logged as an invalid reading"
    print(
        f"pymodbus: {result['instruments'][0]['rows']} {protocol} replies read, in all word orders and from two units"
    )


def vendor_driver(folder: Path) -> None:
    """Runs the example with the rig section that its own text gives."""
    script, port = ROOT / "scripts/vendor_driver.py", str(free_port(socket.SOCK_DGRAM))
    section = [line for line in script.read_text().split('"""')[1].splitlines() if line.startswith(" ")]
    (folder / "driver.toml").write_text("\n".join(section).replace("10200", port))
    with subprocess.Popen([sys.executable, script, port]) as sender:
        try:
            clock, thrust, _ = proprig(folder, "probe", "driver.toml")["instruments"][0]["fields"]
        finally:
            sender.kill()
    assert clock["last"] > 0, clock
    assert thrust["invalid"] == clock["readings"] > 10, thrust
    print(f"vendor_driver.py: {clock['readings']} datagrams read")


def exports(folder: Path) -> None:
    values = ROOT / "tests/values"
    outputs = ["--out", "p.parquet", "--out", "p.xlsx", "--series", "s.parquet", "--series", "s.xlsx"]
    table, rig = values / "input/series.csv", values / "tunnel/rig.toml"
    points = proprig(folder, "reprocess", str(table), "--rig", str(rig), *outputs)["points"]
    expected = [point["kt"] for point in points]
    assert polars.read_parquet(folder / "p.parquet")["kt"].to_list() == expected
    header, *rows = openpyxl.load_workbook(folder / "p.xlsx").worksheets[0].values
    assert [row[header.index("kt")] for row in rows] == expected

    raw = polars.read_csv(table)["torque"].to_list()
    series = pyarrow.parquet.ParquetFile(folder / "s.parquet")
    assert json.loads(series.metadata.metadata[b"units"])["torque"] == "N·m"
    assert series.read()["torque"].to_pylist() == [0.04 + 74.86 * reading for reading in raw]
    assert openpyxl.load_workbook(folder / "s.xlsx").worksheets[0].max_row == len(raw) + 1
    print("polars, pyarrow and openpyxl read the exports")


if __name__ == "__main__":
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as name:
        modbus(Path(name), "modbus")
        modbus(Path(name), "modbus-tcp")
        vendor_driver(Path(name))
        exports(Path(name))
