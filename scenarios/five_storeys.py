"""Five storeys whose friction dampers a fuzzy controller sets, beside the same with passive ones.

    dem examples five_storeys
    python five_storeys.py

Each damper has a controller of its own, whose inputs are its storey's drift and the rate of that.
The rules are plain sense, and have not been tuned: grip hard while the storey swings outwards, and
ease off as it comes back, so that friction does not hold it away from upright.
"""

from pathlib import Path
from typing import Any

import numpy as np

import dem

STOREYS = range(1, 6)
INTERVAL = "10 ms"
LARGE_DRIFT, FAST_DRIFT = 0.004, 0.03  # and 1/s: where "negative" and "positive" are wholly true
LOW, MIDDLE, HIGH = 50e3, 150e3, 300e3  # N

# The slip force. Rows: the drift is negative, near zero, positive. Columns: the same for its rate.
RULES = np.array([[HIGH, MIDDLE, LOW], [HIGH, LOW, HIGH], [LOW, MIDDLE, HIGH]])


def memberships(value: float) -> Any:
    """How far a value is negative, near zero and positive: triangles that add up to 1."""
    return np.array([np.interp(value, [-1.0, 0.0, 1.0], peak) for peak in np.eye(3)])


def slip_force(drift: float, rate: float) -> float:
    """Sugeno's inference: the mean of the rules, each weighted by how true it is."""
    return float(memberships(drift / LARGE_DRIFT) @ RULES @ memberships(rate / FAST_DRIFT))


def fuzzy(readings: dict[str, float], memory: dict[str, Any]) -> dict[str, float]:
    return {
        f"damper_{n}.slip_force": slip_force(
            readings[f"storey_{n}.drift_x"], readings[f"storey_{n}.rate_x"]
        )
        for n in STOREYS
    }


def compare(folder: Path, overrides: dict[str, Any] | None = None) -> dict[str, list[float]]:
    """For each way of damping: the largest peak drift, lasting drift and force in a damper."""
    found, file = {}, Path(__file__).with_suffix(".toml")
    for name, force in (
        ("passive_low", LOW),
        ("passive", MIDDLE),
        ("passive_high", HIGH),
        ("fuzzy", LOW),
    ):
        forces = {f"dampers.damper_{n}.slip_force": force for n in STOREYS}
        control = {"controller": fuzzy, "control_interval": INTERVAL} if name == "fuzzy" else {}
        scenario = dem.load(file, forces | (overrides or {}))
        results = dem.run(scenario, folder / name, force=True, pictures=False, **control)
        drifts = results.drifts.values()
        found[name] = [
            max(abs(drift.peak) for drift in drifts),
            max(abs(drift.lasting) for drift in drifts),
            max(abs(results.peak(f"damper_{n}.force")[0]) for n in STOREYS),
        ]
    return found


if __name__ == "__main__":
    print(f"{'':14}{'peak drift':>12}{'lasting':>12}{'damper force':>15}")
    for name, (peak, lasting, force) in compare(Path("five_storeys_compared")).items():
        print(f"{name:14}{peak:12.3%}{lasting:12.3%}{force / 1e3:12.0f} kN")
