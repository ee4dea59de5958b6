"""The peer of `rundown fit`: scipy's least_squares over solve_ivp."""

import sys
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares


def speeds(parameters: Any, times_s: Any) -> Any:
    """The example thruster's run-down by numerical integration."""
    start_rpm, cutoff_s, a, b, c = parameters

    def slope(_: float, w: Any) -> Any:
        return -(a * w * w + b * w + c) / (0.7953626 * (1 + 0.0621745 * w * w))

    span = (0, times_s[-1])
    solved = solve_ivp(slope, span, [start_rpm / 1470.591674], dense_output=True, rtol=1e-8, atol=1e-10)
    return 1470.591674 * np.maximum(solved.sol(np.maximum(times_s - cutoff_s, 0))[0], 0)


def fit_with_scipy(table: str) -> None:
    times_s, rpm = np.loadtxt(table, delimiter=",", skiprows=2).T
    fit = least_squares(lambda p: speeds(p, times_s) - rpm, [1400, 2.5, 0.9, 0.02, 0.004], bounds=(0, np.inf))
    print(fit.x[4])


if __name__ == "__main__":
    fit_with_scipy(sys.argv[1])
