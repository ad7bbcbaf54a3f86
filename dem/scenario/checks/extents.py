"""What can be told of a model's size and cost before it is meshed."""

import math
from collections.abc import Callable

import numpy as np

from dem.scenario.tables.parts import Part
from dem.scenario.tables.whole import Tables
from dem.scenario.values.limits import MOST_ELEMENTS, MOST_STEPS
from dem.scenario.values.table import fault


def extent(part: Part) -> list[float]:
    """The sides of about the box that holds a part; none if it comes from a file."""
    if part.mesh:
        return []
    if part.revolve:
        return np.ptp(part.revolved_bounds(), axis=0).tolist()
    if corners := part.rectangle or part.polygon or part.box:
        sides = np.ptp(np.array(corners), axis=0).tolist()
    elif circle := part.circle or part.ring:
        sides = [2.0 * circle.radius] * 2
    elif rod := part.cylinder:
        sides = [math.dist(rod.start, rod.to), 2.0 * rod.radius, 2.0 * rod.radius]
    else:
        sides = [2.0 * part.sphere.radius] * 3 if part.sphere else []
    return sides + ([part.extrude[1] - part.extrude[0]] if part.extrude else [])


def _longest_step(scenario: Tables, name: str) -> tuple[float, str]:
    """A step that the part's mesh will not allow more than, and the key that sets it."""
    part, run = scenario.parts[name], scenario.run
    used = {part.material, *part.materials.values(), *(r.material for r in part.regions)}
    materials = [scenario.materials[key] for key in used if key]
    if not part.mesh_size or any(material.rules.is_rigid for material in materials):
        return math.inf, ""
    sizes = {"mesh_size": part.mesh_size}
    added = run.added_share
    if not added:  # a little added mass goes far in a small zone
        sizes |= {f"refine[{i}].size": zone.size for i, zone in enumerate(part.refine)}
    key = min(sizes, key=lambda key: sizes[key])
    if math.prod(side / part.mesh_size for side in extent(part)) > MOST_ELEMENTS:
        return math.inf, ""  # the mesher refuses that at once, and says it better
    speed = min(math.sqrt((material.young or 0.0) / material.density) for material in materials)
    step = run.step_factor * sizes[key] / speed * math.sqrt(1.0 + added)
    return step, f"parts.{name}.{key}"


def check_step_count(scenario: Tables, units_note: Callable[[], str]) -> None:
    """Refuse what is hopeless. The solver checks again, once it knows the true step."""
    run = scenario.run
    step, setter = min(_longest_step(scenario, name) for name in scenario.parts)
    if run.time_step:
        step, setter = run.time_step, "run.time_step"
    if (duration := run.duration or run.end_time) and duration > MOST_STEPS * step:
        steps = duration / max(step, 1e-100)
        raise fault(
            "run.duration" if run.duration else "run.end_time",
            f"would take at least {steps:.2g} steps of {step:.2g} s, as set by {setter}, and the "
            f"limit is {MOST_STEPS:.0e}. Shorten the run or use a larger size, and check the units."
            + units_note(),
        )
