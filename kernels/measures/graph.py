"""Which things are joined to which, by union and find, in no more memory than the answer."""

from kernels.common.constants import BAND_ON_FACE, SAME_CRACK
from kernels.common.layout import Floats, Integers
from kernels.compiler.jit import brief_kernel, inline, kernel


@inline
def _root(labels: Integers, i: int) -> int:
    while labels[i] != i:
        labels[i] = labels[labels[i]]
        i = labels[i]
    return i


@inline
def _unite(labels: Integers, i: int, j: int) -> None:
    i, j = _root(labels, i), _root(labels, j)
    labels[max(i, j)] = min(i, j)


@inline
def _number(labels: Integers) -> None:
    """Replace the links by numbers that count the groups in order of their first members."""
    count = 0
    for i in range(len(labels)):
        if labels[i] == i:
            labels[i], count = count, count + 1
        else:
            labels[i] = labels[labels[i]]


@brief_kernel
def label_neighbors(neighbors: Integers, labels: Integers) -> None:
    """Give the same label to all that a table of neighbours joins; negative ones are none."""
    for i in range(len(labels)):
        labels[i] = i
    for i in range(len(labels)):
        for other in neighbors[i]:
            if 0 <= other < i:
                _unite(labels, i, other)
    _number(labels)


@kernel
def label_cracks(
    places: Integers, normals: Floats, bands: int, latest: Integers, labels: Integers
) -> None:
    """Give the same label to the stretches of one crack, of which the first are `bands`.

    Faces that meet are one crack; a band joins what it meets that runs its way. `places` numbers
    each stretch's corners, and is overwritten with chains of those that coincide. `latest` is the
    head of each place's chain, and starts at -1.
    """
    corners = places.shape[1]
    for i in range(len(labels)):
        labels[i] = i
        for corner in range(corners):
            link, latest[places[i, corner]] = latest[places[i, corner]], corners * i + corner
            places[i, corner] = link
            while link >= 0:
                other, cosine = link // corners, 0.0
                for axis in range(normals.shape[1]):
                    cosine += normals[i, axis] * normals[other, axis]
                if other >= bands or abs(cosine) > (SAME_CRACK if i < bands else BAND_ON_FACE):
                    _unite(labels, i, other)
                link = places[other, link % corners]
    _number(labels)
