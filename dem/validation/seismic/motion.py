"""The synthetic ground motion that the bundled scenarios use.

python -m dem.validation.seismic.motion > scenarios/ground_motion.csv
"""

import numpy as np

from dem.results.snapshot import Array

_STEP, _POINTS = 0.01, 2001  # s
_PEAK = 0.35  # g
_SOIL, _HIGH_PASS, _DAMPING = 15.0, 1.5, 0.6  # rad/s, and the ratio of both filters
_RISE, _STRONG, _DECAY = 2.0, 10.0, 0.35  # s, s and 1/s


def ground_motion() -> tuple[Array, Array]:
    """Times, and accelerations in g.

    Waves of random phase have Kanai and Tajimi's spectrum for firm soil, with Clough and Penzien's
    filter against long periods. An envelope lets them rise, stay and die away.
    """
    times, omega = _STEP * np.arange(_POINTS), np.arange(0.5, 125.0, 0.25)
    soil, low = (omega / _SOIL) ** 2, (omega / _HIGH_PASS) ** 2
    power = (1.0 + 4.0 * _DAMPING**2 * soil) / ((1.0 - soil) ** 2 + 4.0 * _DAMPING**2 * soil)
    power *= low**2 / ((1.0 - low) ** 2 + 4.0 * _DAMPING**2 * low)
    phases = np.random.RandomState(1).uniform(
        0.0, 2.0 * np.pi, len(omega)
    )  # a stream that is fixed
    envelope = np.minimum((times / _RISE) ** 2, np.exp(-_DECAY * np.maximum(times - _STRONG, 0.0)))
    envelope *= np.minimum(times[-1] - times, 1.0)
    values = envelope * (np.cos(np.outer(times, omega) + phases) @ np.sqrt(power))
    # So that the ground ends at rest, and where it started.
    powers = np.array([np.ones_like(times), times])
    values -= envelope * (np.linalg.solve((powers * envelope) @ powers.T, powers @ values) @ powers)
    return times, _PEAK * values / np.abs(values).max()


def as_csv() -> str:
    rows = (f"{t:.2f},{round(a, 6) + 0.0:.6f}\n" for t, a in zip(*ground_motion(), strict=True))
    return "time (s),acceleration (g)\n" + "".join(rows)


if __name__ == "__main__":
    print(as_csv(), end="")
