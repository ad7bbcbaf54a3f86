"""Critical loads, mode shapes and the state of the cracks, in the units of `transfer`."""

import math
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from dem.members.column_file import Column
from dem.members.sections import Array
from dem.members.transfer import Chain, Flags

EXHAUSTIVE = 10  # up to this many cracks that can close, every state is tried
_BATCH = 300_000  # states times nodes that are swept at once, in about 100 MB
_RANGE = 100.0  # roots are sought down to exp(−this) of the chain's highest load


def covering_chain(column: Column) -> Chain:
    """A chain that reaches past all the modes asked for, even with every crack closed."""
    segments, phase = column.segments(), 0.0
    for segment in segments:
        x = np.linspace(segment.start, segment.end, 201)
        ratio = column.young * segments[0].inertia / (segment.young * segment.inertia_at(x))
        phase += float(np.sqrt(ratio).mean()) * (segment.end - segment.start) / column.length
    highest, closed = (math.pi * (column.modes + 1.3) / phase) ** 2, [False] * len(column.cracks)
    while True:
        chain = Chain(column, highest)
        if chain.count(*chain.sweep(np.array([highest]), np.array([closed])))[0] >= column.modes:
            return chain
        highest *= 4.0


def critical_loads(chain: Chain, opened: Flags, numbers: ArrayLike = 1) -> Array:
    """For each row of open cracks, the load of the mode with that number, by counting roots."""
    ways = max(2, min(16, 128 // len(opened)))
    low, width = np.full(len(opened), math.log(chain.highest) - _RANGE), _RANGE
    repeated = np.repeat(opened, ways - 1, axis=0)
    while width > 1e-12:
        width /= ways
        trials = np.exp(low[:, None] + width * np.arange(1, ways))
        counts = chain.count(*chain.sweep(trials.ravel(), repeated)).reshape(trials.shape)
        low += width * (counts < np.reshape(numbers, (-1, 1))).sum(axis=1)
    return np.exp(low + 0.5 * width)


def mode_shapes(chain: Chain, loads: Array, opened: Flags) -> tuple[Array, Array]:
    """(k, nodes) w and m, scaled so that the largest deflection is +1."""
    states, misses = chain.sweep(loads, opened)
    vectors = np.linalg.svd(misses[:, :, :2])[2]
    amounts = np.pad(vectors[:, 1], ((0, 0), (0, 1)))
    for k in range(1, len(loads)):  # a double root has two shapes
        if math.isclose(loads[k], loads[k - 1], rel_tol=1e-10) and all(opened[k] == opened[k - 1]):
            amounts[k, :2] = vectors[k - 1, 0]
    w, m = chain.shape(states, amounts)
    peak = np.take_along_axis(w, np.abs(w).argmax(axis=1)[:, None], axis=1)
    return w / peak, m / peak


class Closure:
    """Which cracks a moment opens."""

    def __init__(self, chain: Chain) -> None:
        column = chain.column
        faces = [crack.face if column.closure != "open" else None for crack in column.cracks]
        self.nodes = chain.cracks
        self.side = np.array([{"right": 1.0, "left": -1.0, None: 0.0}[face] for face in faces])
        self.always = self.side == 0.0
        # The moment, per unit of total load, at which the strain at a crack's centre is zero.
        self.kern = np.zeros(len(faces))
        for i in np.flatnonzero(~self.always & (column.closure == "strain")):
            crack, segment = column.cracks[i], chain.segments[chain.owner[self.nodes[i]]]
            depth, area, _ = segment.sizes_at(crack.at)
            arm = segment.inertia_at(crack.at) / (area * 0.5 * (depth - crack.depth))
            self.kern[i] = chain.axial[self.nodes[i]] * arm / column.length

    def tension(self, moments: Array, loads: Array) -> Array:
        """(k, cracks) the moment beyond that which opens, from (k, nodes) moments and k loads."""
        return self.side * moments[:, self.nodes] - self.kern * loads[:, None]

    def opened(self, moments: Array, loads: Array) -> Flags:
        return self.always | (self.tension(moments, loads) > 0.0)


def _first_guesses(coarse: Chain, fine: Chain, closure: Closure) -> Flags:
    closing = np.flatnonzero(~closure.always)
    if len(closing) <= EXHAUSTIVE:
        return np.array(list(product(*([True] if a else [False, True] for a in closure.always))))
    singles = np.eye(len(closure.always), dtype=bool)[closing]
    singles = singles[np.argsort(-coarse.compliance[closing])[:20]]
    extremes = np.repeat([closure.always, np.ones_like(closure.always)], 3, axis=0)
    loads = critical_loads(coarse, extremes, [1, 2, 3] * 2)
    _, m = mode_shapes(fine, loads, extremes)
    bent = closure.opened(np.r_[m, -m], np.zeros(12))
    return np.r_[extremes, bent, singles | closure.always, [closure.side >= 0, closure.side <= 0]]


def weakest_state(coarse: Chain, fine: Chain) -> tuple[Flags, float]:
    """The open cracks of the lowest mode that pulls open all of them, and the sign of that mode."""
    closure, column = Closure(fine), fine.column
    best = math.inf, closure.always, 1.0
    if closure.always.all():
        return best[1:]
    # Without a stated deflection the mode is taken as large, so that the axial term drops out.
    axial = column.length / (column.closure_deflection or math.inf)
    trials = _first_guesses(coarse, fine, closure)
    seen: set[bytes] = set()
    for _ in range(30):
        fresh = {row.tobytes(): row for row in trials if row.tobytes() not in seen}
        if not fresh:
            break
        seen.update(fresh)
        trials = np.array(list(fresh.values()))
        batches = np.array_split(trials, 1 + len(trials) * len(fine.x) // _BATCH)
        found = [critical_loads(coarse, batch) for batch in batches]
        m = np.vstack([mode_shapes(fine, *pair)[1] for pair in zip(found, batches, strict=True)])
        loads = np.concatenate(found)
        pulled = [closure.opened(sign * m, axial * loads) for sign in (1.0, -1.0)]
        for sign, opened in zip((1.0, -1.0), pulled, strict=True):
            possible = np.where((trials <= opened).all(axis=1), loads, math.inf)
            if possible.min() < best[0] * (1.0 - 1e-10):
                best = possible.min(), trials[possible.argmin()], sign
        promising = np.argsort(loads)[:16]
        trials = np.concatenate([opened[promising] for opened in pulled])
    return best[1:]
