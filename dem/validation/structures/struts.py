"""Three deep beams of even rows on several meshes. The docstring is the report's text."""

from dem.validation.structures.beams import DeepBeam
from dem.validation.tools.study import Study
from viz.curves import Chart, Curve

BEAMS = {
    name: DeepBeam(name, *figures)
    for name, figures in {
        "B21-B6": (305, 406, 375, 533, 0.0182, 45.5, 483, 0, 0, 0, 0, 102, 102, 578.7),
        "2B4-52": (102, 356, 305, 368, 0.0194, 22, 431, 0.0042, 484, 0.0068, 484, 102, 102, 150),
        "V511/4": (250, 600, 560, 565, 0.0112, 19, 420, 0.0014, 420, 0, 0, 140, 140, 465),
    }.items()
}


def deep_beams(study: Study) -> None:
    """Deep beams on three meshes

    B21-B6 of Morrow and Viest, 2B4-52 of Smith and Vantsiotis and V511/4 of Walraven and Lehwalter,
    as compiled by Megahed (2024). Each is half a beam on glued steel plates, with perfect bond, and
    12, 17 and 24 elements deep. The spread is the highest load over the lowest, less 1. All three
    served to choose the mechanics.
    """
    for name, beam in BEAMS.items():
        loads, curves = [], []
        for rows in (12, 17, 24):
            results = study.solve(**beam.tables(rows))
            loads.append(results.summary["capacity"]["load_factor"])
            study.near(f"{name}, {rows} deep", "kN", loads[-1], None, beam.load)
            travel, factor = (
                -1e3 * results.history["ram.displacement_y"],
                results.history["load_factor"],
            )
            curves.append(Curve(f"{rows} deep", travel, factor))
        study.bounded(f"spread, {name}", "%", 100.0 * (max(loads) / min(loads) - 1.0), high=15.0)
        study.charts.append(Chart(f"deflection (mm); {name}", "shear (kN)", curves))
