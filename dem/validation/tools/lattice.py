"""Meshes of equilateral triangles in turned rows, which show whether a crack follows its mesh."""

import math
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import Delaunay


def write_lattice(
    file: Path, corners: ArrayLike, size: float, degrees: float, dent: float = 0.0
) -> None:
    """Of a rectangle. The middle of its lower edge is raised by the `dent`."""
    low, high = np.asarray(corners, float)
    length, width = high - low
    reach = math.ceil(max(length, width) / size)
    i, j = np.mgrid[-reach:reach, -reach:reach].reshape(2, -1)
    z = size * (i + 0.5 * (j % 2) + 0.5j * math.sqrt(3.0) * j) * np.exp(1j * math.radians(degrees))
    z = z[(abs(z.real) < length / 2 - 0.45 * size) & (abs(z.imag) < width / 2 - 0.45 * size)]
    x = np.linspace(0.0, length, 2 * round(length / size / 2) + 1)
    y = 1j * np.linspace(0.0, width, round(width / size) + 1)[1:-1]
    z = np.concatenate([x, x + 1j * width, y, y + length, z + complex(length, width) / 2])
    points = np.column_stack([z.real, z.imag])
    cells = Delaunay(points).simplices
    points[len(x) // 2, 1] = dent
    meshio.gmsh.write(file, meshio.Mesh(low + points, [("triangle", cells)]), "4.1", binary=False)
