"""Saving images as a picture or a film."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from viz.scene import Array

FORMATS = (".png", ".gif", ".mp4")
_LAST_FRAME = 1500  # ms that a looping film rests on its end


def save(images: Iterator[Array], file: Path, rate: float) -> None:
    """`rate` is in frames a second. A PNG takes the first image only."""
    first, suffix = next(images), file.suffix.lower()
    if suffix == ".png":
        Image.fromarray(first).save(file)
    elif suffix == ".gif":
        frames = [Image.fromarray(image).quantize(64) for image in (first, *images)]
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
