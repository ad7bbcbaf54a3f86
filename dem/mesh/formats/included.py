"""The files that a mesh is made of."""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from dem.mesh.formats.cards import read_cards
from dem.mesh.formats.dyna import all_keywords
from dem.mesh.formats.nastran import bulk_lines
from dem.mesh.formats.source import Source
from dem.mesh.formats.text import DYNA, NASTRAN
from dem.mesh.mesh import MeshError

# The readers' own first passes, so that no file that they follow can be missed.
_PASSES: dict[str, Callable[[Source], Iterable[object]]] = {
    ".inp": read_cards,
    **dict.fromkeys(DYNA, all_keywords),
    **dict.fromkeys(NASTRAN, bulk_lines),
}


def with_includes(mesh: Path) -> list[Path]:
    """All that reading a mesh opens. A fault ends the list, and is left to that reading to tell."""
    source = Source(mesh, [])
    if first_pass := _PASSES.get(mesh.suffix.lower()):
        with suppress(MeshError):
            deque(first_pass(source), maxlen=0)
    return list(dict.fromkeys([mesh, *source.included]))
