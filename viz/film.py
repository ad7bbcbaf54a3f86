"""Saving images as a picture or a film."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from viz.scene import Array

FORMATS = (".png", ".gif", ".mp4")
_LAST_FRAME = 1500  # ms that a looping film rests on its end
_COLORS = 127


def _in_one_palette(frames: list[Image.Image]) -> list[Image.Image]:
    """With one palette, colours keep their meaning and only what changes is stored again."""
    from scipy.spatial import KDTree  # late: a still picture needs no SciPy

    sample = np.vstack([np.array(frame)[::2, ::2] for frame in frames[:: -1 - len(frames) // 6]])
    colors, counts = np.unique(sample.reshape(-1, 3) @ [65536, 256, 1], return_counts=True)
    # The root keeps broad plain areas from taking the palette from the colour scale.
    weighted = np.repeat(colors, np.sqrt(counts).astype(int))
    strip = Image.fromarray((weighted[None, :, None] >> [16, 8, 0] & 255).astype(np.uint8))
    palette = np.reshape(strip.quantize(_COLORS, kmeans=1).getpalette() or [], (-1, 3))
    palette = np.vstack([[255, 255, 255], palette[:_COLORS]]).astype(np.uint8)
    # The nearest entry for every colour of six bits a channel. Pillow's own would grey the white.
    levels = np.stack(np.meshgrid(*[np.linspace(0, 255, 64)] * 3, indexing="ij"), axis=-1)
    nearest = np.asarray(KDTree(palette).query(levels)[1]).astype(np.uint8)
    indexed = [Image.fromarray(nearest[*np.moveaxis(np.array(f) >> 2, 2, 0)]) for f in frames]
    for frame in indexed:
        frame.putpalette(palette.tobytes())
    return indexed


def save(images: Iterator[Array], file: Path, rate: float) -> None:
    """`rate` is in frames a second. A PNG takes the first image only."""
    first, suffix = next(images), file.suffix.lower()
    if suffix == ".png":
        Image.fromarray(first).save(file)
    elif suffix == ".gif":
        frames = _in_one_palette([Image.fromarray(image) for image in (first, *images)])
        times = [1000.0 / rate] * (len(frames) - 1) + [_LAST_FRAME]
        frames[0].save(file, save_all=True, append_images=frames[1:], duration=times, loop=0)
    else:
        import imageio_ffmpeg

        size = first.shape[1], first.shape[0]
        file.touch()  # fail here, in plain words, if it cannot be written
        video = imageio_ffmpeg.write_frames(str(file.resolve()), size, fps=rate, macro_block_size=2)
        video.send(None)
        video.send(np.ascontiguousarray(first))
        for image in images:
            video.send(np.ascontiguousarray(image))
        video.close()
