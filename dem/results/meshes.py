"""Snapshots as PyVista meshes."""

import numpy as np
import pyvista as pv

from dem.results.snapshot import Snapshot


def body(snapshot: Snapshot, magnify: float) -> pv.UnstructuredGrid:
    kind = pv.CellType.TETRA if snapshot.cells.shape[1] == 4 else pv.CellType.TRIANGLE
    points = snapshot.points + magnify * snapshot.point_data["displacement"]
    mesh = pv.UnstructuredGrid({kind: snapshot.cells.astype(np.int64)}, points)
    mesh.point_data.update(snapshot.point_data)
    mesh.cell_data.update(snapshot.cell_data)
    mesh.field_data["time"] = [snapshot.time]
    mesh.set_active_scalars(None)
    return mesh


def cracks(snapshot: Snapshot, magnify: float, both_banks: bool) -> pv.PolyData:
    faces, count = snapshot.cracks, 2 if both_banks else 1
    points = snapshot.points + magnify * snapshot.point_data["displacement"]
    corners = points[faces.nodes] if both_banks else points[faces.nodes].mean(axis=1)
    points, nodes = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    mesh = pv.PolyData()
    mesh.points = points
    cells = np.insert(nodes.reshape(-1, faces.nodes.shape[2]), 0, faces.nodes.shape[2], axis=1)
    setattr(mesh, "faces" if faces.nodes.shape[2] == 3 else "lines", cells.ravel())
    for name in ("birth", "area", "opening", "sliding"):
        mesh.cell_data[name] = np.repeat(getattr(faces, name), count)
    paired = len(faces.area) and not both_banks  # PyVista takes no empty table
    mesh.cell_data["fragment"] = faces.fragment if paired else faces.fragment.ravel()
    return mesh


def bars(snapshot: Snapshot, magnify: float) -> pv.PolyData:
    segments, mesh = snapshot.bars, pv.PolyData()
    mesh.points = (segments.points + magnify * segments.displacement).reshape(-1, 3)
    mesh.lines = np.insert(np.arange(mesh.n_points).reshape(-1, 2), 0, 2, axis=1).ravel()
    for name in ("stress", "plastic_strain", "ruptured", "bar"):
        mesh.cell_data[name] = getattr(segments, name)
    mesh.point_data["slip"] = segments.slip.ravel()
    return mesh
