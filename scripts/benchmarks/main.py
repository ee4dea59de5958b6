"""Runs the named benchmarks, or all of them. Each prints what it measured."""

import sys
import tempfile
from pathlib import Path

import live
import offline
import review

ALL = {
    "reprocess": offline.reprocess,
    "rundown": offline.rundown,
    "models": offline.models,
    "review": review.review,
    "flood": live.flood,
    "load": live.load,
    "channels": live.channels,
    "latency": live.latency,
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(ALL):
        sys.exit(f"choose among: {' '.join(ALL)}")
    for name in sys.argv[1:] or ALL:
        print(f"{name}:", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            ALL[name](Path(folder))
