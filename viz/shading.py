"""Making shapes read as solid."""

import numpy as np

from viz.scene import Array

# Fixed to the model and shining both ways, so that a face keeps its colour as the camera turns.
_LIGHTS = np.array([[0.25, 0.92, 0.3], [-0.35, 0.3, 0.89]])
_POWERS = np.array([0.3, 0.22])
_AMBIENT = 0.62


def normals(triangles: Array) -> Array:
    normal = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return normal / np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-30)


def brightness(triangles: Array) -> Array:
    return np.minimum(_AMBIENT + np.abs(normals(triangles) @ _LIGHTS.T) @ _POWERS, 1.0)


def evened(values: Array, faces: Array, rounds: int = 2) -> Array:
    """Each face's value averaged with those of the faces round its nodes."""
    nodes, corners = faces.ravel(), faces.shape[1]
    count = np.maximum(np.bincount(nodes), 1)
    for _ in range(rounds):
        values = (np.bincount(nodes, np.repeat(values, corners)) / count)[faces].mean(axis=1)
    return values


def darken_hollows(image: Array, depth: Array, pixel: float) -> Array:
    """Darken what lies behind its surroundings, which parts one crack from the next.

    `depth` is in metres, NaN where nothing opaque is drawn; a pixel is `pixel` metres wide.
    """
    from scipy.ndimage import grey_closing, uniform_filter  # late: a flat picture needs no SciPy

    def blurred(values: Array, reach: int) -> Array:
        return uniform_filter(uniform_filter(values, reach), reach)

    # Bars and edges are too thin to cast a shadow.
    depth = grey_closing(np.nan_to_num(depth, nan=np.inf), 3 + 2 * (image.shape[1] // 1000))
    drawn = np.isfinite(depth)
    depth, shade = np.where(drawn, depth, 0.0), np.ones(depth.shape, np.float32)
    for share, strength in ((0.003, 0.25), (0.02, 0.22)):
        reach = 2 * int(share * image.shape[1] / 2) + 3
        cover = blurred(drawn.astype(np.float32), reach)
        behind = (depth - blurred(depth, reach) / np.maximum(cover, 1e-6)) / (reach * pixel)
        # At a body's rim the mean is one-sided, and a mere slope would pass for a hollow.
        shade *= 1.0 - strength * drawn * cover**4 * np.tanh(np.maximum(0.7 * behind - 0.05, 0.0))
    return (image * shade[:, :, None]).astype(np.uint8)
