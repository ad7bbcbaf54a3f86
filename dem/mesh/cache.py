"""Keeping generated meshes for the next run."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from kernels.common.layout import Integers
from kernels.compiler.cache import cache_root


def has_netgen() -> bool:
    """It has no wheel for Linux on ARM."""
    return find_spec("netgen") is not None


def cached(request: bytes, make: Callable[[], list[Integers]]) -> list[Integers]:
    """The arrays that `make` gives, which must depend on nothing but `request` and this code."""
    digest = hashlib.sha256((version("netgen-mesher") if has_netgen() else "").encode() + request)
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    file = cache_root() / "meshes" / f"{digest.hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, EOFError, BadZipFile), np.load(file) as stored:
        return list(stored.values())
    arrays = make()
    with suppress(OSError):  # a cache that cannot be written only costs time
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=file.parent, delete=False) as aside:
            np.savez(aside, *arrays)
        os.replace(aside.name, file)
    return arrays
