"""Takes points from a running daemon over its socket, on Linux or macOS.

Usage: python take_points.py SOCKET COUNT
"""

import json
import socket
import sys
from typing import Any


def ask(path: str, request: dict[str, Any]) -> Any:
    """A connection carries one line of JSON each way. The answer comes once the point is in the log."""
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(path)
        connection.sendall(json.dumps(request).encode() + b"\n")
        reply = json.loads(connection.makefile(encoding="utf-8").readline())
    if "refused" in reply:
        sys.exit(f"{reply['refused']['cause']}; {reply['refused']['remedy']}")
    for warning in reply["answer"]["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    return reply["answer"]["answer"]


for _ in range(int(sys.argv[2])):
    # Here a script would set the next loading, and wait for it to settle.
    point = ask(sys.argv[1], {"command": "point", "seconds": 1})["point"]
    print(f"point {point['number']}: J {point['j']}, KT {point['kt']}")
