"""Where a picture is seen from, and how much it takes in."""

import numpy as np

from viz.scene import Array, Camera

# Degrees: round the upward axis from the front, and above the horizon.
PRESETS = {
    "above": (30.0, 28.0),
    "below": (30.0, -32.0),
    "front": (0.0, 0.0),
    "back": (180.0, 0.0),
    "left": (-90.0, 0.0),
    "right": (90.0, 0.0),
    "top": (0.0, 90.0),
    "bottom": (0.0, -90.0),
}
# The directions to the right, upward and toward the viewer in the front view, by what is up.
UPRIGHT = {
    "x": np.array([[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]),
    "y": np.eye(3),
    "z": np.array([[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0]]),
}
_MARGIN = 0.07  # of the longer side
_SHAPES = 0.2, 0.7  # the least and the most height for a width


def view_axes(azimuth: float, elevation: float, up: str = "y") -> Array:
    a, e = np.radians([azimuth, elevation])
    right = np.array([np.cos(a), 0.0, -np.sin(a)])
    toward = np.array([np.sin(a) * np.cos(e), np.sin(e), np.cos(a) * np.cos(e)])
    return np.array([right, np.cross(toward, right), toward]) @ UPRIGHT[up]


def outermost(points: Array) -> Array:
    """The few points that span all the others, from whichever side they are seen."""
    from scipy.spatial import ConvexHull, QhullError  # late: a flat picture needs no SciPy

    try:
        return points[ConvexHull(points[:, np.ptp(points, axis=0) > 0.0]).vertices]
    except (QhullError, ValueError):  # too few, or all in a line
        return points


def fit(points: Array, views: list[Array], width: int) -> tuple[list[Camera], tuple[int, int]]:
    """Cameras of one scale and centre that all hold the points, and the picture's size."""
    center = 0.5 * (points.min(axis=0) + points.max(axis=0))
    seen = np.concatenate([(points - center) @ axes.T for axes in views])
    middle = 0.5 * (seen.min(axis=0) + seen.max(axis=0))
    spans = np.ptp(seen, axis=0)[:2]
    across, up = spans + _MARGIN * max(spans.max(), 1e-12)
    size = width // 2 * 2, int(width * np.clip(up / across, *_SHAPES)) // 2 * 2  # even, for video
    height = float(max(up, across * size[1] / size[0]))
    radius = float(np.linalg.norm(seen - middle, axis=1).max())
    return [Camera(axes, center + middle @ axes, height, radius) for axes in views], size
