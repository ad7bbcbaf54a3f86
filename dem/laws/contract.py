"""What every law must do, tried on one element along seeded paths of strain."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from dem.common.errors import InputError, RunStopped
from dem.laws.specimen import KINDS, Specimen, name_of
from kernels.common.constants import STIFFER
from kernels.common.layout import Floats
from kernels.materials.law import Law
from kernels.materials.registry import known_laws

Findings = Iterator[str]

_LEG = 60  # steps from one corner of a path to the next
_REACHES = (3.0, 10.0, 40.0)  # of the paths, over the strain at the law's strength
_USUAL_STRAIN = 3e-4  # for a law that states no strength
_SMALL_STRAIN, _MOST_STRAIN = 0.015, 0.3  # the first is passed only to pass a law's strength
_SAME = 1e-6  # of the largest stress or work: round-off, and what plane stress leaves
_CLOSE = 0.01  # of those, where finite steps or strains come in
_I = np.eye(3)


class BrokenContract(AssertionError):
    """A law has failed `check`."""


def _paths(specimen: Specimen, d: int) -> list[Floats]:
    """Deformation gradients (steps, 3, 3) that load, turn, reverse and unload, in d dimensions."""
    material, random, paths = specimen.material, np.random.default_rng(0), []
    crack, young = material.rules.crack(material), material.young or 1.0
    strength = min(material.rules.strength(material), crack.strength if crack else math.inf)
    first = strength / young if 0.0 < strength < math.inf else _USUAL_STRAIN
    most = min(max(_SMALL_STRAIN, _REACHES[0] * first), _MOST_STRAIN)
    for reach in _REACHES:
        for squeeze in (-0.5, 0.0, 0.3):
            corners = random.normal(size=(4, 3, 3))
            corners += corners.transpose(0, 2, 1)
            corners = corners / np.linalg.norm(corners, axis=(1, 2), keepdims=True) + squeeze * _I
            corners[:, d:] = corners[:, :, d:] = 0.0
            corners = np.array([0.0 * _I, *corners[:3], -corners[2], corners[3], 0.0 * _I])
            corners *= min(reach * first, most) / np.abs(corners).max()
            share = np.linspace(0.0, 1.0, _LEG + 1)[1:, None, None]
            legs = [a + share * (b - a) for a, b in pairwise(corners)]
            paths.append(_I + np.concatenate(legs))
    return paths


def _stresses(specimen: Specimen, path: Floats) -> Floats:
    specimen = specimen.copy()
    return np.array([specimen.move(F) for F in path])


def _gap(one: Floats, other: Floats) -> float:
    return float(np.abs(one - other).max() / max(np.abs(one).max(), np.abs(other).max(), 1e-300))


def _each_path(specimens: Mapping[str, Specimen]) -> Iterator[tuple[str, Specimen, Floats]]:
    for kind, specimen in specimens.items():
        for path in _paths(specimen, specimen.d):
            yield kind, specimen, path


def _rotation(specimens: Mapping[str, Specimen]) -> Findings:
    """Turning an element, at rest or as it is strained, only turns its stress."""
    for kind, specimen, path in _each_path(specimens):
        d, axis = specimen.d, np.array([0.0, 0.0, 1.0] if specimen.d == 2 else [0.6, 0.64, 0.48])
        turns = Rotation.from_rotvec(np.linspace(0.0, 3.0, len(path))[:, None] * axis).as_matrix()
        still = _stresses(specimen, path)
        if np.abs(_stresses(specimen, turns)).max() > _SAME * np.abs(still).max():
            yield f"in {kind}, turning alone makes stress"
        if not (gap := _gap(turns[:, :d, :d] @ still, _stresses(specimen, turns @ path))) < _SAME:
            yield f"in {kind}, turning changes the stress by {gap:.2g} of its peak"


def _plane_strain(specimens: Mapping[str, Specimen]) -> Findings:
    """A solid that is held along z has the stress of plane strain."""
    for path in _paths(specimens["3d"], 2):
        plane, solid = (_stresses(specimens[kind], path) for kind in ("plane_strain", "3d"))
        if not (gap := _gap(plane, solid[:, :2, :2])) < _CLOSE:
            yield f"plane strain and 3D differ by {gap:.2g} of the peak stress"


def _books(specimen: Specimen, path: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """After each step: the work done on the law; the energy stored, dissipated and `numerical`."""
    specimen, d = specimen.copy(), specimen.d
    rows = [(np.zeros((d, d)), 0.0, 0.0, 0.0)]
    rows += [(specimen.move(F), *specimen.energies(), specimen.numerical()) for F in path]
    P, stored, lost, numerical = map(np.array, zip(*rows, strict=True))
    steps = np.diff([_I, *path], axis=0)[:, :d, :d]
    work = np.cumsum(0.5 * ((P[1:] + P[:-1]) * steps).sum(axis=(1, 2)))
    return work - numerical[1:], stored[1:], lost[1:], numerical


def _dissipation(specimens: Mapping[str, Specimen]) -> Findings:
    """No step gives back energy that was dissipated."""
    for kind, specimen, path in _each_path(specimens):
        work, _, lost, numerical = _books(specimen, path)
        if (gained := -np.diff(lost, prepend=0.0).min() / (np.abs(work).max() or 1e-300)) > _SAME:
            yield f"in {kind}, a step dissipates {-gained:.2g} of the largest work"
        # A law could pass that by booking what it gains as the method's.
        made = (np.maximum.accumulate(numerical) - numerical).max() / (np.abs(work).max() or 1e-300)
        if made > _CLOSE:
            yield f"in {kind}, `numerical` puts in {made:.2g} of the largest work"


def _energy(specimens: Mapping[str, Specimen]) -> Findings:
    """The work done is stored or dissipated, so that a run's ledger closes."""
    for kind, specimen, path in _each_path(specimens):
        work, stored, lost, _ = _books(specimen, path)
        if not (gap := _gap(work, stored + lost)) < _CLOSE:
            yield f"in {kind}, the energy stored and dissipated is out by {gap:.2g} of the work"


def _stiffening(specimen: Specimen, kind: str, F: Floats, nudge: float) -> float:
    """The largest eigenvalue of the elastic compliance times the tangent of a step to F."""
    d, young, nu = specimen.d, specimen.material.young, specimen.material.poisson
    assert young is not None and nu is not None
    modes = [np.outer(axis, axis) for axis in _I[:d]]
    modes += [(np.outer(a, b) + np.outer(b, a)) / math.sqrt(2) for a, b in combinations(_I[:d], 2)]
    basis, base = np.array(modes)[:, :d, :d], specimen.copy().move(F)
    changes = [(specimen.copy().move(F + nudge * mode) - base) / nudge for mode in modes]
    tangent, traces = np.einsum("aij,bij->ab", basis, changes), np.trace(basis, axis1=1, axis2=2)
    lame = young * nu / (1.0 + nu) / (1.0 - nu if kind == "plane_stress" else 1.0 - 2.0 * nu)
    elastic = lame * np.outer(traces, traces) + young / (1.0 + nu) * np.eye(len(basis))
    return float(np.linalg.eigvals(np.linalg.solve(elastic, tangent)).real.max())


def _stiffness(specimens: Mapping[str, Specimen]) -> Findings:
    """It is never stiffer than it states, beyond the margin of the time step."""
    for kind, specimen, path in _each_path(specimens):
        specimen, nudge = specimen.copy(), 1e-5 * np.abs(path - _I).max()
        stated = specimen.material.rules.stiffness(specimen.material)
        for number, F in enumerate(path):
            if number % 30 == 25:
                # A nudge one way can cross a kink, but not both ways.
                found = _stiffening(specimen, kind, F, nudge)
                if found > STIFFER * stated:
                    found = min(found, _stiffening(specimen, kind, F, -nudge))
                if found > STIFFER * stated:
                    yield f"in {kind}, it is {found:.3g} times as stiff as elastic, not {stated:g}"
            specimen.move(F)


def _elastic_path(specimens: Mapping[str, Specimen]) -> Findings:
    """Where `is_elastic` lets an element skip the law, the law would have done nothing."""
    for kind, specimen, path in _each_path(specimens):
        slow = specimen.copy()
        slow.simulation.state.elements.slow[:] = True
        if not (gap := _gap(_stresses(specimen, path), _stresses(slow, path))) < _SAME:
            yield f"in {kind}, skipping the law changes the stress by {gap:.2g} of its peak"


def _checkpoint(specimens: Mapping[str, Specimen]) -> Findings:
    """It goes on from a checkpoint to the same bits."""
    for kind, specimen in specimens.items():
        specimen, (before, after) = specimen.copy(), np.split(_paths(specimen, specimen.d)[-3], 2)
        for F in before:
            specimen.move(F)
        if not np.array_equal(_stresses(specimen, after), _stresses(specimen.resumed(), after)):
            yield f"in {kind}, a resumed run goes another way"


CLAUSES: dict[str, Callable[[Mapping[str, Specimen]], Findings]] = {
    "rotation": _rotation,
    "plane_strain": _plane_strain,
    "dissipation": _dissipation,
    "energy": _energy,
    "stiffness": _stiffness,
    "elastic_path": _elastic_path,
    "checkpoint": _checkpoint,
}


def breaches(
    law: type[Law] | str, material: Mapping[str, Any], cracking: bool = False
) -> dict[str, str]:
    """For each clause that a law fails with this table, the first finding.

    A crack is the solver's and not the law's, so it stays shut unless `cracking`.
    """
    table, found = {**material, "law": name_of(law)}, {}
    specimens = {kind: Specimen(table, kind, cracking) for kind in KINDS}
    for name, clause in CLAUSES.items():
        try:
            found[name] = next(clause(specimens), "")
        except RunStopped as error:
            found[name] = str(error)
    return {name: finding for name, finding in found.items() if finding}


def check(law: type[Law] | str, *materials: Mapping[str, Any]) -> None:
    """Raise `BrokenContract` unless a law keeps it with these tables, or else with its examples."""
    name = name_of(law)
    if not (tables := materials or known_laws().get(name, Law).examples):
        raise InputError(f"{name}: has no examples. Give it some, or pass a material's table.")
    lines = [
        f"{name}, materials[{number}], {clause}: {finding}"
        for number, table in enumerate(tables)
        for clause, finding in breaches(name, table).items()
    ]
    if lines:
        raise BrokenContract("\n".join(lines))
