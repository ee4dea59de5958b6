"""Brings in a device that can be read only through its maker's driver.

Put the driver's call into `read`, start this script beside the daemon, and give the rig file this section:

    [[instrument]]
    name = "amplifier"
    port = "udp://127.0.0.1:10200"
    protocol = "lines"
    fields = ["clock", "thrust", "torque"]
    time_field = "clock"
    time_unit_s = 1.0
"""

import socket
import sys
import time


def read() -> tuple[float, float]:
    """Waits for the next thrust and torque. Until the driver's call stands here, both are invalid."""
    time.sleep(0.02)
    return float("nan"), float("nan")


if __name__ == "__main__":
    port = int(sys.argv[1]) if len(sys.argv) > 1 else 10200
    with socket.socket(type=socket.SOCK_DGRAM) as daemon:
        while True:
            thrust, torque = read()
            daemon.sendto(f"{time.perf_counter():.6f},{thrust},{torque}".encode(), ("127.0.0.1", port))
