"""The triangles and lines that show a snapshot: flat, swept into a solid, or of tetrahedra."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from dem.mesh.mesh import neighbors, node_set_keys, sides
from dem.results.cutting import Cut, Pieces, joined, section
from dem.results.snapshot import Array, Snapshot
from viz.shading import brightness, evened, normals

_SHARP = np.cos(np.radians(40.0))  # a sharper fold in the surface is drawn as an edge
_FURTHEST = 1e3  # times the model's size: where the nodes of a run that blew up are drawn
_TURN_STEP = 7.5  # degrees between the stations of a revolved model
_MOST_WALLS = 200_000  # quadrilaterals: a shattered model is revolved in longer steps
_ON_MIRROR = 1e-5  # of the model's reach from a mirror plane
_HOOP = 0.004  # of the model's size: the radius of the ring that marks a hoop in the section
_PRISM = [[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]]  # as three tetrahedra


def _nothing(corners: int) -> Pieces:
    return Pieces(np.zeros((0, corners, 6)), np.zeros(0, np.int64))


@dataclass
class Shapes:
    """A snapshot's bands count as further crack faces, each with one bank."""

    skin: Pieces  # the surface that the model started with, by cell
    edges: Pieces  # its sharp edges, by cell
    bars: Pieces  # by segment
    traces: Pieces  # lines where cracks meet the skin, by crack face
    banks: Pieces = field(default_factory=lambda: _nothing(3))  # by 2 × crack face + bank
    bank_cells: Array = field(default_factory=lambda: np.zeros(0, np.int64))  # likewise numbered
    bank_light: Array | None = None  # by crack face, where the banks' own would be too jagged
    tetrahedra: Callable[[Cut], Iterator[Pieces]] = lambda _: iter(())  # those that a cut crosses
    flaws: Pieces = field(default_factory=lambda: _nothing(2))
    joints: Pieces = field(default_factory=lambda: _nothing(2))

    def mirror(self, axis: int, place: float) -> None:
        """Add the image in a plane, and take away what only that plane had made a surface."""

        def image(pieces: Pieces) -> Pieces:
            corners = pieces.corners[:, ::-1].copy()  # so that triangles still face outward
            corners[:, :, axis::3] = 2.0 * place - corners[:, :, axis::3]
            return Pieces(corners, pieces.source)

        def off_plane(pieces: Pieces) -> Pieces:
            away = np.abs(pieces.corners[:, :, axis::3] - place)  # at the start, and as drawn
            return pieces[away.max(axis=(1, 2)) > _ON_MIRROR * reach]

        def tetrahedra(cut: Cut) -> Iterator[Pieces]:
            turned = Cut(axis, 2.0 * place - cut.at, -cut.side) if cut.axis == axis else cut
            yield from own_tetrahedra(cut)
            yield from map(image, own_tetrahedra(turned))

        reach = np.abs(self.skin.corners[:, :, axis] - place).max()
        own_tetrahedra, self.tetrahedra = self.tetrahedra, tetrahedra
        self.skin, self.edges = off_plane(self.skin), off_plane(self.edges)
        self.traces = off_plane(self.traces)
        for name in ("skin", "edges", "bars", "traces", "banks", "flaws", "joints"):
            setattr(self, name, joined([getattr(self, name), image(getattr(self, name))]))

    def cut(self, cuts: list[Cut]) -> None:
        for done, cut in enumerate(cuts):
            faces = joined([_nothing(3), *map(cut.section, self.tetrahedra(cut))])
            for earlier in cuts[:done]:
                faces = earlier.keep(faces)
            traces = cut.section(self.banks)
            traces.source //= 2
            self.traces = joined([cut.keep(self.traces), traces])
            self.edges = joined([cut.keep(self.edges), cut.section(self.skin)])
            self.skin = joined([cut.keep(self.skin), faces])
            self.banks, self.bars = cut.keep(self.banks), cut.keep(self.bars)
            self.joints = cut.keep(self.joints)


def _moved(start: Array, displacement: Array, magnify: float, size: float) -> Array:
    step = np.clip(np.nan_to_num(magnify * displacement), -_FURTHEST * size, _FURTHEST * size)
    return np.concatenate([start, start + step], axis=-1)


def _found(rows: Array, among: Array) -> Array:
    """For each row of nodes, the row of `among` with the same nodes, or -1."""
    if not len(rows):
        return np.zeros(0, np.int64)
    keys = np.unique(node_set_keys(np.concatenate([rows, among])), return_inverse=True)[1]
    place = np.full(len(keys), -1)
    place[keys[len(rows) :]] = np.arange(len(among))
    return place[keys[: len(rows)]]


class _Surface:
    """A snapshot's nodes, and its sides on a surface, between two regions, or on a crack."""

    def __init__(self, snapshot: Snapshot, magnify: float) -> None:
        size, bars = np.ptp(snapshot.points, axis=0).max(), snapshot.bars
        self.points = _moved(snapshot.points, snapshot.point_data["displacement"], magnify, size)
        ends = _moved(bars.points, bars.displacement, magnify, size)
        steel, hoops = Pieces(ends, np.arange(len(ends))), (ends[:, 0] == ends[:, 1]).all(axis=1)
        self.bars, self.hoops = steel[~bars.ruptured & ~hoops], steel[~bars.ruptured & hoops]
        self.hoops.corners, self._size = self.hoops.corners[:, :1], size

        cells, kinds = snapshot.cells, snapshot.cell_data["material"]
        across = neighbors(cells)
        borders = (across < 0) | (kinds[across] != kinds[:, None])
        if (thickness := snapshot.cell_data.get("thickness")) is not None:
            borders |= thickness[across] != thickness[:, None]
        cell, side = np.nonzero(borders)
        outer = sides(cells)[cell, side]
        self.banks = snapshot.cracks.nodes.reshape(-1, outer.shape[1])
        on_skin = _found(outer, self.banks) < 0
        self.skin, self.skin_cells = outer[on_skin], cell[on_skin]
        # A face whose banks still share all their nodes is on no surface: any cell near will do.
        near = np.zeros(len(self.points), np.int64)
        near[cells] = np.arange(len(cells))[:, None]
        place = _found(self.banks, outer)
        bank_cells = np.where(place >= 0, cell[place], near[self.banks[:, 0]])
        self.bank_cells = np.concatenate([bank_cells, snapshot.bands.cell.repeat(2)])
        self._cells, self._bands, self._across = cells, snapshot.bands, across

    def _band_numbers(self) -> Array:
        return len(self.banks) // 2 + np.arange(len(self._bands.cell))

    def banks_and_bands(self) -> Pieces:
        banks, bands = self.pieces(self.banks), self._bands
        if not len(bands.cell):
            return banks
        cells = self.pieces(self._cells[bands.cell], 2 * self._band_numbers())
        return joined([banks, section(cells, bands.levels)])

    def band_traces(self) -> Pieces:
        """Where those of a solid meet its surface."""
        bands = self._bands
        if not len(bands.cell):
            return _nothing(2)
        band, side = np.nonzero(self._across[bands.cell] < 0)
        corners = sides(np.arange(4)[None])[0][side]
        nodes = self._cells[bands.cell[band, None], corners]
        faces, outer = self.pieces(nodes, self._band_numbers()[band]), _found(nodes, self.skin) >= 0
        return section(faces[outer], bands.levels[band[:, None], corners][outer])

    def pieces(self, nodes: Array, source: Array | None = None) -> Pieces:
        return Pieces(self.points[nodes], np.arange(len(nodes)) if source is None else source)

    def hoop_marks(self) -> Pieces:
        angles = np.radians(np.arange(0.0, 361.0, 60.0))
        ring = _HOOP * self._size * np.column_stack([np.cos(angles), np.sin(angles), 0.0 * angles])
        chords = np.tile(np.stack([ring[:-1], ring[1:]], axis=1), 2)
        return joined([Pieces(self.hoops.corners + chord, self.hoops.source) for chord in chords])


def flat(snapshot: Snapshot, magnify: float) -> Shapes:
    surface = _Surface(snapshot, magnify)
    banks = surface.banks_and_bands()
    return Shapes(
        surface.pieces(snapshot.cells),
        surface.pieces(surface.skin, surface.skin_cells),
        joined([surface.bars, surface.hoop_marks()]),
        Pieces(banks.corners, banks.source // 2),
    )


def sharp_sides(points: Array, faces: Array, kinds: Array) -> Array:
    """Where a surface of outward triangles folds sharply, numbered 3 × face + side."""
    # Each side is matched by one of the next face, unless a crack parts them.
    keys = node_set_keys(sides(faces).reshape(-1, 2))
    order = np.lexsort((np.repeat(kinds, 3), keys))
    twins = np.flatnonzero(keys[order[:-1]] == keys[order[1:]])
    one, other, facing = order[twins], order[twins + 1], normals(points[faces])
    folded = (facing[one // 3] * facing[other // 3]).sum(axis=1) < _SHARP
    return one[folded & (kinds[one // 3] == kinds[other // 3])]


def solid(snapshot: Snapshot, magnify: float) -> Shapes:
    surface = _Surface(snapshot, magnify)
    skin, banks = surface.pieces(surface.skin, surface.skin_cells), surface.banks_and_bands()
    rims = sides(surface.skin).reshape(-1, 2)
    sharp = sharp_sides(snapshot.points, surface.skin, snapshot.cell_data["material"][skin.source])
    crack = _found(rims, sides(surface.banks).reshape(-1, 2)) // 6

    def tetrahedra(cut: Cut) -> Iterator[Pieces]:
        kept = (cut.heights(surface.points) > 0.0)[snapshot.cells]
        crossed = np.flatnonzero(kept.any(axis=1) & ~kept.all(axis=1))
        yield surface.pieces(snapshot.cells[crossed], crossed)

    return Shapes(
        skin,
        surface.pieces(rims[sharp], skin.source[sharp // 3]),
        surface.bars,
        joined([surface.pieces(rims[crack >= 0], crack[crack >= 0]), surface.band_traces()]),
        banks,
        surface.bank_cells,
        _even_light(snapshot, banks),
        tetrahedra,
    )


def _even_light(snapshot: Snapshot, banks: Pieces) -> Array | None:
    """Light that follows a crack's course, and not each of its faces."""
    if not len(banks.source):
        return None
    face, count = banks.source // 2, len(snapshot.cracks.area) + len(snapshot.bands.cell)
    area = np.linalg.norm(np.cross(*np.diff(banks.drawn, axis=1).swapaxes(0, 1)), axis=1) + 1e-300
    sums = np.bincount(face, area * brightness(banks.drawn), count)
    light = sums / np.maximum(np.bincount(face, area, count), 1e-300)
    place = np.unique(snapshot.points, axis=0, return_inverse=True)[1].ravel()
    nodes = np.vstack([snapshot.cracks.nodes[:, 0], snapshot.cells[snapshot.bands.cell, :3]])
    return 0.25 * light + 0.75 * evened(light, place[nodes])


def swept(snapshot: Snapshot, magnify: float, depths: Array | None, degrees: float) -> Shapes:
    """A 2D snapshot extruded to each part's depth or, with no depths, revolved about y."""
    surface, part = _Surface(snapshot, magnify), snapshot.cell_data["part"]
    revolved = depths is None
    usual = np.zeros(len(part)) if depths is None else depths[part]
    own = snapshot.cell_data.get("thickness", usual)  # a flange stands out on both sides
    affordable = _MOST_WALLS // (len(surface.skin) + len(surface.bank_cells))
    steps = min(round(degrees / _TURN_STEP), max(affordable, 12)) if revolved else 1
    stations = np.linspace(0.0, 1.0, steps + 1)
    ends = [] if revolved and degrees == 360.0 else [0.0, 1.0]

    def at(pieces: Pieces, cells: Array, station: float) -> Pieces:
        corners = pieces.corners.copy()
        if depths is None:
            angle, radius = np.radians(degrees * station), pieces.corners[:, :, ::3]
            corners[:, :, ::3], corners[:, :, 2::3] = (
                radius * np.cos(angle),
                -radius * np.sin(angle),
            )
        else:
            corners[:, :, 2::3] = (0.5 * usual + (station - 0.5) * own)[cells, None, None]
        return Pieces(corners, pieces.source)

    def between(pieces: Pieces, cells: Array, shapes: list[list[int]]) -> Iterator[Pieces]:
        """Shapes from the corners of each piece at one station, followed by those at the next."""
        before = at(pieces, cells, 0.0)
        for station in stations[1:]:
            after = at(pieces, cells, station)
            both = np.concatenate([before.corners, after.corners], axis=1)
            yield from (Pieces(both[:, shape], pieces.source) for shape in shapes)
            before = after

    def tetrahedra(cut: Cut) -> Iterator[Pieces]:
        for pieces in between(faces, faces.source, _PRISM):
            yield pieces[np.ptp(np.sign(cut.heights(pieces.corners)), axis=1) > 0.0]

    faces, banks = surface.pieces(snapshot.cells), surface.banks_and_bands()
    bank_cells = surface.bank_cells[banks.source]
    rim, wall = surface.pieces(surface.skin, surface.skin_cells), [[0, 1, 3], [0, 3, 2]]
    traces = Pieces(banks.corners, banks.source // 2)
    bends, mouths = _corners(surface)
    mouth_cells = surface.bank_cells[2 * mouths.source]
    bars = np.full(len(surface.bars.source), part.argmin())  # at the first part's depth
    return Shapes(
        joined([*between(rim, rim.source, wall), *(at(faces, faces.source, s) for s in ends)]),
        joined([*between(bends, bends.source, [[0, 1]]), *(at(rim, rim.source, s) for s in ends)]),
        joined(
            [
                *(at(surface.bars, bars, s) for s in (stations[::2] if revolved else [0.5])),
                *between(surface.hoops, np.zeros(len(surface.hoops.source), int), [[0, 1]]),
            ]
        ),
        joined(
            [
                *between(mouths, mouth_cells, [[0, 1]]),
                *(at(traces, bank_cells, s) for s in ends),
            ]
        ),
        joined(list(between(banks, bank_cells, wall))),
        surface.bank_cells,
        None,
        tetrahedra,
    )


def _corners(surface: _Surface) -> tuple[Pieces, Pieces]:
    """Points of a 2D outline: where it bends sharply, by cell, and where cracks end, by face."""
    along = np.diff(surface.points[surface.skin, :3], axis=1)[:, 0]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    before = _found(surface.skin[:, :1], surface.skin[:, 1:])
    sharp = (before >= 0) & (np.abs((along * along[before]).sum(axis=1)) < _SHARP)
    ends = surface.banks.reshape(-1, 1)
    mouths = np.flatnonzero(np.isin(ends, surface.skin))
    bends = surface.pieces(surface.skin[sharp, :1], surface.skin_cells[sharp])
    return bends, surface.pieces(ends[mouths], mouths // 4)
