"""Has scipy, nptdms, pyarrow and the spreadsheet libraries write one series in many forms, and reads each back.

With a folder as its argument, it writes the short files that `cargo test` reads instead.
"""

import datetime
import decimal
import gzip
import json
import os
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nptdms
import numpy as np
import odf.number
import odf.opendocument
import odf.style
import odf.table
import odf.text
import openpyxl
import pyarrow
import pyarrow.csv
import pyarrow.parquet
import scipy.io
import xlwt

Series = dict[str, Any]
STEP_S = 0.125
START = datetime.datetime(2026, 3, 1, 23, 59, 58)
UNITS = {"time": "s", "rpm": "rpm", "speed": "m/s", "thrust": "kN", "torque": "Nm"}
CHANNELS = list(UNITS)[1:]
RIG = "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0\n"


def series(rows: int) -> Series:
    """The thrust is in kN, so a reader that loses the unit is found out."""
    row = np.arange(rows)
    return {
        "time": row * STEP_S,
        "rpm": (900 + row % 1000).astype(np.int16),
        "speed": (1.125 + row % 64 / 4).astype(np.float32),
        "thrust": 0.3 + row / 7000,
        "torque": (12345 - 1000 * (row % 40)) / 1000,
    }


def headed(data: Series) -> Series:
    return {f"{name} [{UNITS[name]}]": values for name, values in data.items()}


def table_rows(data: Series) -> list[list[Any]]:
    return [list(headed(data)), *map(list, zip(*(values.tolist() for values in data.values()), strict=True))]


def packed(folder: Path, data: Series) -> None:
    text = "".join(";".join(map(str, row)) + "\r\n" for row in table_rows(data)).encode()
    (folder / "appended.csv.gz").write_bytes(gzip.compress(text[:99], mtime=0) + gzip.compress(text[99:], mtime=0))


def parquet(folder: Path, data: Series) -> None:
    rows, table = len(data["time"]), pyarrow.table(headed(data))
    small = {"row_group_size": rows // 2 + 1, "data_page_size": rows, "write_batch_size": rows // 8}
    for codec in ("none", "snappy", "gzip", "brotli", "lz4", "zstd"):
        pyarrow.parquet.write_table(table, folder / f"{codec}.parquet", compression=codec, **small)

    def with_time(time: Any, name: str = "time") -> Any:
        fields = [
            pyarrow.field(each, table[1 + i].type, metadata={"unit": UNITS[each]}) for i, each in enumerate(CHANNELS)
        ]
        return pyarrow.table([time, *table.columns[1:]], schema=pyarrow.schema([(name, time.type), *fields]))

    elapsed = (data["time"] * 1000).astype("timedelta64[ms]")
    stamps = pyarrow.array(np.datetime64(START) + elapsed)
    pyarrow.parquet.write_table(
        with_time(stamps),
        folder / "encodings.parquet",
        data_page_version="2.0",
        compression="none",
        use_dictionary=False,
        column_encoding={"time": "DELTA_BINARY_PACKED", "rpm": "DELTA_BINARY_PACKED", "thrust": "BYTE_STREAM_SPLIT"},
    )
    legacy = {"use_deprecated_int96_timestamps": True, "write_page_checksum": True}
    pyarrow.parquet.write_table(with_time(stamps, "__index_level_0__"), folder / "int96.parquet", **legacy)
    decimals = pyarrow.array([decimal.Decimal(f"{value:.3f}") for value in data["torque"]])
    mixed = with_time(pyarrow.array(elapsed)).set_column(4, "torque [Nm]", decimals)
    mixed = mixed.add_column(0, "tags", pyarrow.array([[1, 2]] * rows))
    mixed = mixed.append_column("note", pyarrow.array(['a\t"1,5"', None] * (rows // 2)).dictionary_encode())
    pyarrow.parquet.write_table(mixed, folder / "types.parquet")
    # Polars cannot decode decimals in this encoding.
    pyarrow.parquet.write_table(
        table.add_column(1, "gain", decimals),
        folder / "undecodable.parquet",
        use_dictionary=False,
        column_encoding={"gain": "BYTE_STREAM_SPLIT"},
    )


def matlab(folder: Path, data: Series) -> None:
    rows, matrix = len(data["time"]), np.column_stack(list(data.values()))
    names, units = np.array(list(UNITS), dtype=object), np.array(list(UNITS.values()), dtype=object)
    signals = {name: {"time": data["time"], "values": data[name], "unit": UNITS[name]} for name in CHANNELS}
    forms = {
        "vectors": {**data, "thrust_unit": "kN", "D": 0.25, "operator": "Jörg", "gain": [1.0, 2.0]},
        "matrix": {"data": matrix, "colheaders": names, "units": units},
        "rows": {"log": matrix.T, "names": list(UNITS), "units": list(UNITS.values())},
        "struct": {"trial": {"time": data["time"], "readings": {**{n: data[n] for n in CHANNELS}, "units": UNITS}}},
        "signals": signals,
    }
    if rows < 10_000:
        fields = [(name.replace("thrust", "thrust_kN"), object) for name in data]
        forms["records"] = {"points": np.array([tuple(row) for row in matrix], dtype=fields)}
        forms["cells"] = {"raw": np.array(table_rows(data), dtype=object)}
    for number, (name, variables) in enumerate(forms.items()):
        scipy.io.savemat(folder / f"{name}.mat", variables, do_compression=number % 2 == 1 or name == "cells")


def tdms(folder: Path, data: Series) -> None:
    rows = len(data["time"])
    timing = {"wf_increment": STEP_S, "wf_start_offset": 0.0, "wf_start_time": START}
    with nptdms.TdmsWriter(str(folder / "waveforms.tdms")) as writer:
        for part in np.array_split(np.arange(rows), 3):
            writer.write_segment(
                nptdms.ChannelObject(group, name, data[name][part], {**timing, "unit_string": UNITS[name]})
                for name, group in zip(CHANNELS, ("Tacho", "Bob's", "Loads", "Loads"), strict=True)
            )
    stamps = np.datetime64(START, "us") + (data["time"] * 1e6).astype("timedelta64[us]")
    scale = {"NI_Scaling_Status": "unscaled", "NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Linear"}
    scale |= {"NI_Scale[0]_Linear_Slope": 0.5, "NI_Scale[0]_Linear_Y_Intercept": 100.0}
    with nptdms.TdmsWriter(str(folder / "stamped.tdms")) as writer:
        writer.write_segment(
            [
                nptdms.ChannelObject("Setup", "Gain", np.array([1.0, 2.0])),
                nptdms.ChannelObject("Run", "Remark", [f"row {row}" for row in range(rows)]),
                nptdms.ChannelObject("Run", "Time", stamps),
                nptdms.ChannelObject("Run", "rpm", 2 * (data["rpm"] - 100), scale),
                *(nptdms.ChannelObject("Run", n, data[n], {"unit_string": UNITS[n]}) for n in CHANNELS[1:]),
            ]
        )
    table: dict[str, Any] = {
        "NI_Scaling_Status": "unscaled",
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Table",
    }
    for key, values in {"Pre_Scaled_Values": (3072.0, 1024.0, 0.0), "Scaled_Values": (1936.0, 912.0, -112.0)}.items():
        table |= {f"NI_Scale[0]_Table_{key}_Size": 3}
        table |= {f"NI_Scale[0]_Table_{key}[{index}]": value for index, value in enumerate(values)}
    stored = np.where(data["rpm"] < 912, data["rpm"] + 112, 2 * data["rpm"] - 800).astype(np.float64)
    with nptdms.TdmsWriter(str(folder / "table-scale.tdms")) as writer:
        writer.write_segment(
            [
                nptdms.ChannelObject("Run", "rpm", stored, timing | table),
                *(nptdms.ChannelObject("Run", n, data[n], timing | {"unit_string": UNITS[n]}) for n in CHANNELS[1:]),
            ]
        )
    with nptdms.TdmsWriter(str(folder / "own-times.tdms")) as writer:
        for group, names in {" Tacho ": ("rpm", "time"), "Loads": ("time", *CHANNELS[1:])}.items():
            writer.write_segment(nptdms.ChannelObject(group, n, data[n], {"unit_string": UNITS[n]}) for n in names)
    (folder / "interleaved.tdms").write_bytes(b"".join(interleaved(data)))
    for name in ("stamped", "interleaved", "table-scale"):
        group = nptdms.TdmsFile.read(folder / f"{name}.tdms")["Run"]
        assert all(np.array_equal(group[channel][:], data[channel]) for channel in CHANNELS), "nptdms reads otherwise"


def interleaved(data: Series) -> Iterator[bytes]:
    """Big-endian, in chunks of four rows, with no metadata after the first segment. Nptdms only reads such files."""

    def text(words: str) -> bytes:
        return struct.pack(">I", len(words)) + words.encode()

    metadata = struct.pack(">I", len(CHANNELS))
    for name, code in zip(CHANNELS, (2, 9, 10, 10), strict=True):
        metadata += text(f"/'Run'/'{name}'") + struct.pack(">IIIQI", 20, code, 1, 4, 2)
        metadata += text("unit_string") + struct.pack(">I", 0x20) + text(UNITS[name])
        metadata += text("wf_increment") + struct.pack(">Id", 10, STEP_S)
    rows = [struct.pack(">hfdd", *row) for row in zip(*(data[name] for name in CHANNELS), strict=True)]
    for first in range(0, len(rows), 8):
        about, raw = b"" if first else metadata, b"".join(rows[first : first + 8])
        yield b"TDSm" + struct.pack("<I", 0x68 if first else 0x6E)
        yield struct.pack(">IQQ", 4713, len(about) + len(raw), len(about)) + about + raw


def workbooks(folder: Path, data: Series) -> None:
    """In each, a hidden sheet of other numbers comes first."""
    rows = table_rows(data)
    sheets = {"old": [rows[0], *([0, 1, 2, 3, 4] for _ in range(3))], "Log": rows}
    new, old, opened = openpyxl.Workbook(), xlwt.Workbook(), odf.opendocument.OpenDocumentSpreadsheet()
    new.remove(new.worksheets[0])
    hidden = odf.style.Style(name="hidden", family="table")
    hidden.addElement(odf.style.TableProperties(display="false"))
    opened.automaticstyles.addElement(hidden)
    clock = odf.number.TimeStyle(name="clock")
    for part in (odf.number.Hours(), odf.number.Text(text=":"), odf.number.Minutes()):
        clock.addElement(part)
    opened.automaticstyles.addElement(clock)
    for name, content in sheets.items():
        in_new, in_old = new.create_sheet(name), old.add_sheet(name)
        in_opened = odf.table.Table(name=name, **({"stylename": hidden} if name == "old" else {}))
        in_new.sheet_state, in_old.visibility = ("hidden", 1) if name == "old" else ("visible", 0)
        for number, row in enumerate(content):
            in_new.append(row)
            line = odf.table.TableRow()
            for column, value in enumerate(row):
                in_old.write(number, column, value)
                cell = odf.table.TableCell(**({"valuetype": "float", "value": value} if number else {}))
                cell.addElement(odf.text.P(text=f"{value:.1f}" if number else value))
                line.addElement(cell)
            line.addElement(odf.table.TableCell(numbercolumnsrepeated=16379))
            in_opened.addElement(line)
        in_opened.addElement(odf.table.TableRow(numberrowsrepeated=1_000_000))
        opened.spreadsheet.addElement(in_opened)
    new.active = 1
    new.save(folder / "book.xlsx")
    old.save(str(folder / "book.xls"))
    opened.save(str(folder / "book.ods"))


def write(folder: Path, rows: int) -> Series:
    data = series(rows)
    for writer in (packed, parquet, matlab, tdms, workbooks):
        if rows < 10_000 or writer is not workbooks:
            writer(folder, data)
    return data


def check(rows: int) -> int:
    """The readings that `--series` saves must be those that were written, and draw no remark on the file."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data = write(folder, rows)
        files = sorted(folder.iterdir())
        (folder / "rig.toml").write_text(RIG)
        for file in files:
            command = [os.environ["PROPRIG"], "reprocess", file.name, "--rig", "rig.toml", "--window", "0:4"]
            command += ["--series", "out.csv", "--force", "--json"]
            done = subprocess.run(command, check=False, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            result = json.loads(done.stdout)
            assert result["skipped_rows"] == 0 and "--sheet" not in str(result["warnings"]), (file, result["warnings"])
            read = pyarrow.csv.read_csv(folder / "out.csv")
            found = {header.split()[0]: read[header].to_numpy() for header in read.column_names}
            for channel, values in data.items():
                expected = values * 1000 if channel == "thrust" else values
                np.testing.assert_allclose(found[channel], expected, rtol=1e-15, err_msg=f"{file.name}: {channel}")
        return len(files)


if __name__ == "__main__":
    if sys.argv[1:]:
        write(Path(sys.argv[1]), 40)
    else:
        print(f"{check(400) + check(30_000)} files of scipy, nptdms, pyarrow, openpyxl, xlwt and odfpy read back")
