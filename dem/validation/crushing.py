"""Reference cases of concrete in compression. Each docstring is the case's text in the report."""

import math
from typing import Any

import numpy as np

from dem.results.snapshot import Array
from dem.validation.tools.study import Study, peak_of
from viz.curves import Chart, Curve

KINDS = ("plane_stress", "axisymmetric", "3d")

# Strain at the peak by mean strength in MPa, from the fib Model Code 2010's table.
PEAK_STRAINS = {20.0: 1.9e-3, 50.0: 2.4e-3, 90.0: 2.8e-3}

# Imran and Pantazopoulou (1996): by confinement, the peak in MPa and the strain there.
TRIAXIAL = {0.0: (47.4, 0.0029), 4.3: (67.3, 0.00675), 17.2: (120.4, 0.0251), 43.0: (204.0, 0.05)}

_CONFINING = 0.15  # share of the run over which the cell's pressure comes on


def squeeze(
    study: Study,
    kind: str,
    concrete: dict[str, Any],
    size: float,
    strains: list[float],
    width: float = 0.1,
    cell: float = 0.0,
) -> tuple[Array, Array, float]:
    """A specimen twice as high as wide, between smooth platens, goes through these strains.

    It is a cylinder if axisymmetric, and else a prism. Returns the strain, the stress in MPa and
    the peak that was held.
    """
    d, height, round_ = 3 if kind == "3d" else 2, 2.0 * width, kind == "axisymmetric"
    far = [width / 2.0 if round_ else width, height, width][:d]

    def face(axis: int, end: int) -> list[list[float]]:
        corners = np.array([[0.0] * d, far])
        corners[:, axis] = end * far[axis]
        return corners.tolist()

    supports: dict[str, Any] = {"bed": {"at": {"box": face(1, 0)}, "fix": ["y"]}}
    for axis in () if round_ else (0, 2)[: d - 1]:  # the foot may spread, but not drift
        supports["xyz"[axis]] = {"at": {"box": face(1, 0)}, "fix": ["xyz"[axis]], "spread": True}
    times = np.cumsum(np.abs(np.diff([0.0, 0.0, *strains])))
    ramp = np.column_stack([times / times[-1], [0.0, *strains]]).tolist()
    loads = {"press": {"at": {"box": face(1, 1)}, "displacement": {"y": -height}, "history": ramp}}
    if cell:
        sides = [face(axis, end) for axis in (0, 2)[: d - 1] for end in (1, 0)[: 2 - round_]]
        # The platen meanwhile shortens it about as the pressure would, were it all round.
        ramp.insert(1, [_CONFINING, cell * 1e6 * 0.7 / concrete["young"]])
        pressing = [[0.0, 0.0], [_CONFINING, 1.0], [1.0, 1.0]]
        loads["cell"] = {"at": {"boxes": sides}, "pressure": 1e6 * cell, "history": pressing}
    shape = {"box" if d == 3 else "rectangle": [[0.0] * d, far]}
    results = study.solve(
        model={"type": kind} | ({"thickness": width} if kind.startswith("plane") else {}),
        materials={"concrete": concrete},
        parts={"specimen": shape | {"material": "concrete", "mesh_size": size}},
        supports=supports,
        loads=loads,
        run={"analysis": "quasi_static", "snapshots": 4},
    )
    area, history = 1e6 * width**2 * (math.pi / 4.0 if round_ else 1.0), results.history
    strain, stress = -history["press.displacement_y"] / height, -history["press.force_y"] / area
    return strain, stress, peak_of(results, "press.force_y") / area


def uniaxial_pair(study: Study, kind: str, f_c: float, size: float) -> list[Curve]:
    """On a mesh, and on one of half the size."""
    works, curves, name = [], [], f"{kind.replace('_', ' ')}, {f_c:g} MPa"
    end = PEAK_STRAINS[f_c] + 2.5 * 8.8e-3 / math.sqrt(f_c) / 0.2
    for own in (size, size / 2.0):
        concrete, label = {"compressive_strength": 1e6 * f_c}, f"{name}, {1e3 * own:g} mm"
        strain, stress, peak = squeeze(study, kind, concrete, own, [end])
        top = int(stress.argmax())
        study.near(f"peak, {label}", "MPa", peak, 0.03, f_c)
        study.near(f"its strain, {label}", "‰", 1e3 * strain[top], 0.2, 1e3 * PEAK_STRAINS[f_c])
        works.append(200.0 * float(np.trapezoid(stress[top:], strain[top:])))
        curves.append(Curve(f"{f_c:g} MPa, {1e3 * own:g} mm", 1e3 * strain, stress))
    study.near(f"work after the peak, {name}, halved", "N/mm", works[1], 0.15, works[0])
    return curves


def compression(study: Study) -> None:
    """Uniaxial compression

    Prisms and cylinders, 100 mm wide and 200 mm high, between smooth platens. The peak should be
    f_c, at the strain of the fib Model Code 2010. The work after it, on a unit of section and up to
    a shortening of 2.5 times the crushing energy over f_c, should not depend on the mesh.
    """
    for kind, size in zip(KINDS, (0.02, 0.02, 0.04), strict=True):
        curves = [curve for f_c in PEAK_STRAINS for curve in uniaxial_pair(study, kind, f_c, size)]
        study.charts.append(Chart(f"strain (‰); {kind.replace('_', ' ')}", "stress (MPa)", curves))


def plane_prisms(study: Study, sizes: tuple[float, float] = (0.014, 0.007)) -> None:
    """Prisms in plane stress and plane strain

    The bundled `compression`, of 38 MPa. Plane strain holds it in one direction, so the reference
    is Kupfer's biaxial 1.24 f_c. A cell adds 4.6 times its pressure, as in Imran's tests.
    """
    curves = []
    runs = [(kind, size, 0.0) for kind in ("stress", "strain") for size in sizes]
    for kind, size, cell in [*runs, ("strain", sizes[0], 5.0)]:
        overrides = {"model.type": f"plane_{kind}", "parts.prism.mesh_size": size}
        results = study.run("compression", overrides | {"loads.cell.pressure": 1e6 * cell})
        history, peak = results.history, peak_of(results, "press.force_y") / 0.01 / 1e6
        label = f"plane {kind}, {1e3 * size:g} mm" + (f", {cell:g} MPa" if cell else "")
        if kind == "stress":
            study.near(f"peak, {label}", "MPa", peak, 0.03, 38.0)
        else:
            study.near(f"peak, {label}", "MPa", peak, 0.1 if cell else 0.06, 1.24 * 38 + 4.6 * cell)
        stress = -history["press.force_y"] / 0.01 / 1e6
        curves.append(Curve(label, -1e3 * history["press.displacement_y"], stress))
    study.charts.append(Chart("shortening (mm)", "stress (MPa)", curves))


def biaxial(study: Study) -> None:
    """Biaxial compression

    Plates of 32 MPa, 200 mm square, measured by Kupfer, Hilsdorf and Rüsch (1969). Stresses grow
    in proportion until the plate fails. The law's surface was shaped on such tests.
    """
    for ratio, measured in ((0.0, 32.0), (0.52, 39.6), (1.0, 37.1)):
        loads = {"top": {"at": {"box": [[0, 0.2], [0.2, 0.2]]}, "force": {"y": -1e4}}}
        if ratio:
            loads["side"] = {"at": {"box": [[0.2, 0], [0.2, 0.2]]}, "force": {"x": -1e4 * ratio}}
        plate = {"material": "concrete", "rectangle": [[0, 0], [0.2, 0.2]], "mesh_size": 0.025}
        results = study.solve(
            model={"type": "plane_stress", "thickness": 0.05},
            materials={"concrete": {"compressive_strength": 32e6}},
            parts={"plate": plate},
            supports={
                "bed": {"at": {"box": [[0, 0], [0.2, 0]]}, "fix": ["y"]},
                "wall": {"at": {"box": [[0, 0], [0, 0.2]]}, "fix": ["x"]},
            },
            loads=loads,
            run={"analysis": "to_failure", "snapshots": 1},
        )
        peak = results.summary["capacity"]["load_factor"]
        study.near(f"peak, σ₂ / σ₁ = {ratio:g}", "MPa", peak, 0.06, measured)


def confined(study: Study, kind: str, cell: float) -> Curve:
    concrete = {"compressive_strength": 47.4e6, "young": 30e9, "poisson": 0.15}
    (strength, at), name = TRIAXIAL[cell], f"{kind}, {cell:g} MPa"
    size = 0.018 if kind == "3d" else 0.009
    strain, stress, peak = squeeze(study, kind, concrete, size, [1.6 * at], 0.054, cell)
    study.near(f"peak, {name}", "MPa", peak, 0.1, strength)
    study.near(f"its strain, {name}", "‰", 1e3 * strain[stress.argmax()], 0.4, 1e3 * at)
    return Curve(f"{cell:g} MPa", 1e3 * strain, stress)


def triaxial(study: Study) -> None:
    """Triaxial compression

    Specimens of 54 × 108 mm in a cell, measured by Imran and Pantazopoulou (1996). E is taken as
    30 GPa and ν as 0.15. The law's gains under confinement were fitted to these tests.
    """
    peaks, strains = np.array(list(TRIAXIAL.values())).T
    for kind in KINDS[1:]:
        curves = [confined(study, kind, cell) for cell in TRIAXIAL]
        curves.append(Curve("measured peaks", 1e3 * strains, peaks, dotted=True))
        study.charts.append(Chart(f"strain (‰); {kind}", "stress (MPa)", curves))


def unloading(study: Study) -> None:
    """Unloading from compression

    After a strain of x times that at the peak, Karsan and Jirsa (1969) found 0.145 x² + 0.13 x of
    the latter to last. The prism is of 25 MPa, about as theirs were, and one element wide, so that
    it softens evenly. The law's share of lasting strain was fitted to their formula.
    """
    concrete, turns = {"compressive_strength": 25e6}, (0.6, 1.0, 1.5, 2.0, 3.0)
    strain, stress, _ = squeeze(study, "plane_stress", concrete, 0.05, [0.004], 0.05)
    at_peak = float(strain[stress.argmax()])
    path = [at_peak * y for x in turns for y in (x, 0.7 * x)]
    strain, stress, _ = squeeze(study, "plane_stress", concrete, 0.05, path, 0.05)
    changes = np.flatnonzero(np.diff(np.diff(strain) > 0.0)) + 1
    tops = [i for i in changes if strain[i] > strain[i - 1] and strain[i] > 0.5 * at_peak]
    for x, top in zip(turns, tops, strict=True):
        last = top + int(np.argmax(strain[top:] < 0.75 * strain[top]))
        lasting = np.polyfit(stress[top:last], strain[top:last], 1)[1]
        exact = 1e3 * at_peak * (0.145 * x * x + 0.13 * x)
        study.near(f"lasting strain, from {x:g} of the peak's", "‰", 1e3 * lasting, 0.3, exact)
    study.charts.append(Chart("strain (‰)", "stress (MPa)", [Curve("", 1e3 * strain, stress)]))
