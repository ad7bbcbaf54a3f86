"""Reference cases in dynamics. Each docstring is the case's text in the report."""

import math
from contextlib import suppress

import numpy as np

from dem.common.errors import RunStopped
from dem.show.results import open_results
from dem.solver.run import run
from dem.validation.collisions import Outcome, random_scenario
from dem.validation.tools.study import Finding, Study, crack_centers
from viz.curves import Chart, Curve


def kalthoff(study: Study) -> None:
    """Kalthoff and Winkler's plate

    The crack leaves the notch at about 70°. The angle is that of the best line from the notch's
    root through the crack above it. The second crack, from the far edge, is spalling by the
    reflected wave.
    """
    end = study.run("kalthoff").snapshot()
    x, y = (crack_centers(end) - [0.05, 0.02575]).T
    above = y > 0.003
    angle = math.degrees(math.atan2(y[above] @ y[above], x[above] @ y[above]))
    study.within("crack's angle", "°", angle, 70.0, 7.0)
    line = np.array([50.0, 50.0 + 74.0 / math.tan(math.radians(70.0))]), np.array([25.75, 99.75])
    study.draw_cracks(end, "half of the plate", Curve("70°", *line, measured=True))


def glass_branching(study: Study) -> None:
    """Crack branching in glass

    A numerical benchmark: the crack should branch, and stay below the Rayleigh speed. The tensile
    strength is assumed to be 30 MPa. Speed is that of the furthest tip, over 3 µs.
    """
    end = study.run("glass_branching").snapshot()
    (x, y), birth = crack_centers(end).T, end.cracks.birth
    spread = max(np.ptp(y[abs(x - at) < 5e-4]) for at in x)
    study.bounded("largest distance between branches", "mm", 1e3 * spread, low=5.0)
    reach = np.maximum.accumulate(np.hypot(x - 0.05, y - 0.02))
    speed = (reach - np.interp(birth - 3e-6, birth, reach, left=0.0)) / 3e-6
    nu = 0.22 / 1.22  # the plane-strain value that matches plane stress
    rayleigh = math.sqrt(72e9 / 2.44 / 2440) * (0.862 + 1.14 * nu) / (1.0 + nu)
    study.bounded("top speed", "m/s", speed.max(), high=rayleigh)
    study.draw_cracks(end, "glass plate")
    study.charts.append(Chart("time (µs)", "crack speed (m/s)", [Curve("", 1e6 * birth, speed)]))


def ring(study: Study) -> None:
    """Fragments of a stretched ring

    The reference is the fit of Zhou, Molinari and Ramesh (2006) to their simulations:
    s / s₀ = 4.5 / (1 + 4.5 r^(2/3)), with s₀ = E G_f / f_t² and r = ε̇ E² G_f / (c f_t³).
    The mean fragment is the circumference over the number of fragments, dust included.
    """
    E, strength, energy, speed = 30e9, 3e6, 100.0, math.sqrt(30e9 / 2400)
    rates, sizes = np.array([3.0, 30.0, 300.0]), []
    r = rates * E**2 * energy / (speed * strength**3)
    law = 1e3 * E * energy / strength**2 * 4.5 / (1.0 + 4.5 * r ** (2 / 3))
    for rate, exact in zip(rates, law, strict=True):
        gradient = {"parts.ring.velocity_gradient": [[rate, 0], [0, rate]]}
        summary = study.run("ring", gradient | {"run.end_time": 0.04 / rate}).summary
        sizes.append(size := 1e3 * math.tau / summary["fragments"])
        texts = f"{exact:.3g} mm", f"{size:.3g} mm", f"× {size / exact:.2f}", "× 2"
        study.add(Finding(f"mean fragment at {rate:g} /s", *texts, 0.5 <= size / exact <= 2.0))
    curves = [Curve("crackdem", np.log10(rates), np.log10(sizes))]
    curves.append(Curve("the law", np.log10(rates), np.log10(law), measured=True))
    study.charts.append(Chart("log₁₀ strain rate (1/s)", "log₁₀ fragment (mm)", curves))


def taylor_bar(study: Study) -> None:
    """Taylor bar

    An axisymmetric copper rod at 227 m/s. The reference is other codes' foot radius, not a test.
    """
    end = study.run("taylor_bar").snapshot()
    study.near("foot radius", "mm", 1e3 * end.positions[:, 0].max(), 0.03, 7.2)


def absorbing_edge(study: Study) -> None:
    """Absorbing edge

    A pulse leaves a column of soil. Its reflected amplitude is the root of the energy left behind.
    """
    history = study.run("absorbing_edge").history
    energy = history["energy.kinetic"] + history["energy.strain"]
    study.bounded("reflection", "%", 100.0 * math.sqrt(energy[-1] / energy.max()), high=5.0)


def collide(study: Study, seeds: range) -> None:
    outcomes = []
    for seed in seeds:
        with suppress(RunStopped):  # the summary says so
            run(random_scenario(seed), study.scratch / "run", force=True, pictures=False)
        outcomes.append(Outcome.of(open_results(study.scratch / "run")))
    errors = 100.0 * np.sort([outcome.ledger_error for outcome in outcomes])
    study.within("runs that stopped", "", sum(not o.completed for o in outcomes), 0, 0)
    study.bounded(
        "most of an element inside other bodies", "%", 100 * max(o.leak for o in outcomes), high=90
    )
    study.bounded("smallest step over the first", "", min(o.step_ratio for o in outcomes), low=0.25)
    study.bounded("runs whose ledger closes within 1 %", "%", 100 * np.mean(errors <= 1.0), low=95)
    share = np.linspace(0.0, 100.0, len(errors))
    study.charts.append(Chart("share of runs (%)", "ledger error (%)", [Curve("", share, errors)]))


def random_collisions(study: Study) -> None:
    """Two hundred random collisions

    Seeded shapes, meshes and materials of every law, at 0.1 to 500 m/s, with default settings.
    An element that is wholly inside other bodies would have leaked through contact.
    """
    collide(study, range(200))
