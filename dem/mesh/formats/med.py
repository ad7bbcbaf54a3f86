"""Reading the mesh and the groups of a MED file, as Salome writes it."""

from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from dem.mesh.formats.source import AGAIN, Source, decoded, listed
from dem.mesh.mesh import MeshError
from dem.scenario.values.limits import MOST_MESH_NODES
from kernels.common.layout import Integers

_NODE_COUNTS = {
    "point": {"PO1": 1},
    "line": {"SE2": 2, "SE3": 3, "SE4": 4},
    "triangle": {"TR3": 3, "TR6": 6, "TR7": 7},
    "quadrilateral": {"QU4": 4, "QU8": 8, "QU9": 9},
    "tetrahedron": {"TE4": 4, "T10": 10},
    "pyramid": {"PY5": 5, "P13": 13},
    "wedge": {"PE6": 6, "P15": 15, "P18": 18},
    "hexahedron": {"HE8": 8, "H20": 20, "H27": 27},
}
_TYPES = {kind: (shape, n) for shape, kinds in _NODE_COUNTS.items() for kind, n in kinds.items()}
_NAME = 80  # bytes of a group's


def _families(folder: Any) -> Iterator[tuple[int, list[str]]]:
    """Each item is in one family, and a family in any number of groups."""
    for family in folder.values() if folder else ():
        if "GRO" in family:
            text = family["GRO/NOM"][()].tobytes()
            names = (text[k : k + _NAME] for k in range(0, len(text), _NAME))
            yield int(family.attrs["NUM"]), [decoded(n.partition(b"\0")[0]).strip() for n in names]


def _add_groups(source: Source, items: Any, members: Integers, folder: Any, of_nodes: bool) -> None:
    if "FAM" in items and items["FAM"].shape == members.shape:
        numbers = items["FAM"][()]
        for number, names in _families(folder):
            for name in filter(None, names) if (numbers == number).any() else ():
                source.add_group(name, members[numbers == number], of_nodes)


def _read(source: Source, file: h5py.File) -> None:
    names = list(file.get("ENS_MAA", ()))
    if len(names) != 1:
        found = f"{len(names)} meshes ({listed(names)})" if names else "no mesh"
        raise source.error(f"it holds {found}. Export one alone, or make a compound of them.")
    mesh = file["ENS_MAA"][names[0]]
    families, d = file.get(f"FAS/{names[0]}") or mesh.get("FAS", {}), int(mesh.attrs["ESP"])
    if mesh.attrs.get("TYP", 0) or mesh.attrs.get("REP", 0):
        cure = "Export it as an unstructured mesh in x, y and z."
        raise source.error(f"it is a grid, or has curved coordinates. {cure}")
    step = mesh if "NOE" in mesh else mesh[min(mesh)]  # format 2 has no steps
    source.limit(step["NOE/COO"].size // d, "nodes", MOST_MESH_NODES)
    points = np.pad(step["NOE/COO"][()].reshape(d, -1).T, ((0, 0), (0, 3 - d)))
    _add_groups(source, step["NOE"], source.add_points(points), families.get("NOEUD"), True)
    for kind, items in step.get("MAI", {}).items():
        if kind not in _TYPES:
            cure = "Split polygons and polyhedra into triangles and tetrahedra."
            raise source.error(f"MED's elements {kind[:20]} cannot be read. {cure}")
        shape, count = _TYPES[kind]
        source.limit(items["NOD"].size // count, "elements")
        elements = source.add_elements(shape, items["NOD"][()].reshape(count, -1).T - 1)
        _add_groups(source, items, elements, families.get("ELEME"), False)


def read_med(source: Source) -> None:
    try:
        with h5py.File(source.file, "r", locking=False) as file:
            _read(source, file)
    except MeshError:
        raise
    except Exception as error:  # h5py and NumPy raise all sorts on a damaged file
        raise source.error(f"it is not a readable MED file ({error}). {AGAIN}") from None
