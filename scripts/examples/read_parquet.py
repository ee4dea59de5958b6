"""Prints the open-water table from an export, as `proprig reprocess RUN --out points.parquet` writes it.

Usage: python read_parquet.py points.parquet
"""

import json
import sys

import polars

points = polars.read_parquet(sys.argv[1])
units = json.loads(polars.read_parquet_metadata(sys.argv[1])["units"])

kept = points.filter(polars.col("struck") == 0).sort("j")
for j, kt, kq, thrust in kept.select("j", "kt", "kq", "thrust_n").drop_nulls().iter_rows():
    print(f"J {j:.3f}  KT {kt:.4f}  10 KQ {10 * kq:.4f}  thrust {thrust:.1f} {units['thrust_n']}")
