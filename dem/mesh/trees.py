"""Trees for finding the points near others."""

import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

import scipy

from kernels.common.arrays import Floats

_MODULE = "scipy.spatial._ckdtree"
_LEAF = 10  # points, as in SciPy's `KDTree`; it decides which of two that are as near comes first


@cache
def _tree_class() -> Any:
    """From its own module if that can be found: all `scipy.spatial` takes as long as set-up."""
    spec = PathFinder.find_spec(_MODULE, [str(Path(scipy.__file__).with_name("spatial"))])
    if spec and spec.loader and _MODULE not in sys.modules:
        with suppress(ImportError, AttributeError):
            spec.loader.exec_module(module := module_from_spec(spec))
            return module.cKDTree
    return import_module("scipy.spatial").cKDTree


def tree_of(points: Floats) -> Any:
    """It answers as `scipy.spatial.KDTree` does."""
    return _tree_class()(points, _LEAF)
