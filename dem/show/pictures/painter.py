"""Turning snapshots into coloured layers, on scales that hold through a film."""

from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap, ListedColormap

from dem.common.errors import InputError
from dem.results.cutting import Pieces
from dem.results.derived.cycles import cyclic_loads
from dem.results.quantities import in_si
from dem.results.reader import StoredResults
from dem.results.snapshot import Array, Bands, Snapshot
from dem.show.pictures import marks, shapes
from dem.show.pictures.fields import births, fields_of, separation
from dem.show.pictures.options import PictureOptions, angles, cuts, is_solid
from dem.show.words.course import told
from dem.show.words.units import Units
from viz import camera
from viz.scene import BAR, EDGE, GLASS, INK, PLAIN_BODY, STONE, Layer, Scale, rgb
from viz.shading import brightness

_DAMAGE = LinearSegmentedColormap.from_list("damage", [STONE, "#f0b865", "#c4452d"])
_CRACKS = ListedColormap(colormaps["plasma"](np.linspace(0.08, 0.95, 256)))
_PEN = LinearSegmentedColormap.from_list("pen", ["#6a6a6a", "#000000"])
_KINDS = ListedColormap([STONE, *colormaps["tab20"]([*range(0, 14, 2), 16, 18, *range(1, 14, 2)])])
_FAINT_BAR = "#86a5d6"
_STEEL = "#46525e"  # bars among coloured cracks
_CRUSHED, _FLAW, _JOINT = "#e3ae8c", "#c2185b", "#e8710a"
_CRUSHING = 0.003  # plastic strain, well past the peak of concrete that is not confined
_VISIBLE = 0.02  # of the model's size: smaller displacements are magnified to about this
_CHIP = 0.02  # of its part's mass: a lighter fragment does not set the view
_SAMPLES = 8  # snapshots from which the scales of a film are chosen
_GLASS_OPACITY = 0.16
_PEN_WIDTHS = 1.0, 1.8, 3.0  # of a pattern's lines, in each third of its scale


def _magnification(snapshot: Snapshot) -> float:
    if snapshot.cell_data["part"].any():  # magnified, parts in contact would seem to overlap
        return 1.0
    moved = np.abs(snapshot.point_data["displacement"]).max()
    wanted = _VISIBLE * np.ptp(snapshot.points, axis=0).max()
    return float(f"{wanted / moved:.0e}") if 1e-6 * wanted < moved < wanted / 2 else 1.0


def _layer(
    pieces: Pieces,
    colors: Array,
    light: Array | float = 1.0,
    opacity: float = 1.0,
    width: float = 1.0,
) -> Layer:
    colors = np.broadcast_to(colors, (len(pieces.source), 3)) * np.reshape(light, (-1, 1))
    return Layer(pieces.drawn, colors.round().astype(np.uint8), opacity, width)


class Painter:
    """Paints the snapshots numbered in `shown`, all with the same scales, cuts and view."""

    def __init__(self, results: StoredResults, options: PictureOptions, shown: list[int]) -> None:
        self.results, self.options, self.solid = results, options, is_solid(results, options)
        self._sampled = np.unique(
            np.linspace(max(shown), min(shown), _SAMPLES).astype(int)
        ).tolist()
        last, materials = results.snapshot(max(shown)), results.materials.values()
        self._kept, self._has_split = (max(shown), last), bool(len(last.cracks.area))
        self._brittle = np.array([material["cracks"] for material in materials])
        self._min_opening = (
            0.0 if options.min_opening == 0.0 else in_si(options.min_opening, "--min-opening", "m")
        )
        self._units = Units(results.units)
        self.angles = angles(results, options)

        self._box = np.array([last.points.min(axis=0), last.points.max(axis=0)])
        self._depths = self._part_depths() if options.extrude else None
        self._mirrors = results.mirrors if options.mirror else []
        for axis, place, side in self._mirrors:
            self._box[int(side < 0.0), axis] = 2.0 * place - self._box[int(side > 0.0), axis]
        if self._depths is not None:
            usual = self._depths[last.cell_data["part"]]
            own = last.cell_data.get("thickness", usual)
            self._box[:, 2] = 0.5 * (usual - own).min(), 0.5 * (usual + own).max()
        elif options.revolve:
            self._box[:, ::2] = [[-self._box[1, 0]], [self._box[1, 0]]]
        self._cuts = cuts(options, self._box, camera.view_axes(*self.angles, options.up)[2])

        # Fragments are renumbered as they part, so each takes the colour of the largest that it
        # holds at the end.
        labels = last.cell_data["fragment"]
        self._ranks = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
        # Strikers and plates stay solid in a see-through picture; soil round a shelter cannot.
        brittle = self._brittle[last.cell_data["material"]]
        bulk = np.ptp(last.points[last.cells], axis=1).max(axis=1) ** len(results.axes)
        self._others_hide = bulk[~brittle].sum() > bulk[brittle].sum()

        self._fields = fields_of(results)
        self.fields = [name for name in self._fields if name != "bar_stress" or len(last.bars.bar)]
        if options.field not in (None, *self.fields):
            raise InputError(f"--field: {results.folder} has no bars. Choose another field.")
        if self.solid and len(births(last)):
            self.field = options.field or ("crack_opening" if results.is_slow else "crack_time")
        elif len(births(last)):
            self.field = options.field or "pattern"
        else:
            self.field = options.field or ("failure_index" if brittle.any() else self._plain(last))
        unasked = 1.0 if self.field == "pattern" else _magnification(last)
        self.magnify = unasked if options.magnify is None else options.magnify
        self._scales: dict[str, Scale] = {}

    def _plain(self, last: Snapshot) -> str:
        """The field that tells most where nothing cracks. Stress at the end of cycles does not."""
        if cyclic_loads(self.results) and last.cell_data["plastic_strain"].any():
            return "plastic_strain"
        return (
            "bar_stress" if self.results.braces and not last.cell_data["stress"].any() else "stress"
        )

    def _part_depths(self) -> Array:
        scenario = self.results.scenario
        # A plane strain model may have no thickness; any depth shows it truly.
        usual = scenario["model"].get("thickness") or 0.25 * np.ptp(self._box, axis=0).max()
        return np.array([part.get("thickness") or usual for part in scenario["parts"].values()])

    def _shapes(self, snapshot: Snapshot, magnify: float) -> shapes.Shapes:
        if not self.solid:
            made = shapes.flat(snapshot, magnify)
        elif self.results.axes == "xyz":
            made = shapes.solid(snapshot, magnify)
        else:  # a revolved model lacks a quarter, to show its section, unless it is cut
            made = shapes.swept(snapshot, magnify, self._depths, 360.0 if self._cuts else 270.0)
        if not self.solid:
            made.flaws = marks.flaws(snapshot, self.results.scenario.get("flaws", {}), magnify)
        if not self.solid or self.results.axes == "xyz":
            made.joints = marks.joints(snapshot, self.results.scenario, magnify)
        for axis, place, _ in self._mirrors:
            made.mirror(axis, place)
        made.cut(self._cuts)
        if not len(made.skin.source):
            raise InputError("--cut: these cuts leave nothing. Keep the other side of one.")
        return made

    def snapshot(self, index: int) -> Snapshot:
        """A still picture asks for the same one several times."""
        if index != self._kept[0]:
            self._kept = index, self.results.snapshot(index)
        return self._kept[1]

    def extent(self, whole: bool = False) -> Array:
        """Points that the view must hold: the model as it moves, and its chips as they started.

        They are only the outermost, unless the `whole` is asked for.
        """
        points, size = [], np.ptp(self._box, axis=0).max()
        for snapshot in map(self.snapshot, {*self._sampled[::2], self._sampled[-1]}):
            skin = (made := self._shapes(snapshot, self.magnify)).skin
            with np.errstate(all="ignore"):
                bodies = snapshot.fragments
            large = bodies.mass > _CHIP * np.bincount(bodies.part, bodies.mass)[bodies.part]
            held = large[snapshot.cell_data["fragment"][skin.source]]
            moved = np.where(held[:, None, None], skin.drawn, skin.corners[:, :, :3]).reshape(-1, 3)
            if bodies.mass[large].sum() < 0.5 * bodies.mass.sum():  # chips are all there is to see
                cloud = skin.drawn.reshape(-1, 3)
                moved = np.vstack([moved, np.clip(cloud, *np.percentile(cloud, [3, 97], axis=0))])
            moved = np.clip(moved, self._box[0] - 0.5 * size, self._box[1] + 0.5 * size)
            lines = [made.joints, *[made.bars] * bool(self.results.braces)]
            moved = np.vstack([moved, *(one.corners[:, :, :3].reshape(-1, 3) for one in lines)])
            points.append(moved if whole else camera.outermost(moved))
        return np.concatenate(points)

    def _values(self, snapshot: Snapshot, name: str) -> Array:
        """In the unit shown."""
        with np.errstate(all="ignore"):
            values = self._fields[name].values(snapshot)
        if name == "fragment":
            best = np.full(values.max() + 1, self._ranks.max())
            np.minimum.at(best, values[: len(self._ranks)], self._ranks[: len(values)])
            values = best[values]
        if not self._fields[name].label:
            return np.where(values > 0, (values - 1) % (_KINDS.N - 1) + 1, 0) + 0.5
        if name == "failure_index":
            return np.where(self._brittle[snapshot.cell_data["material"]], values, np.nan)
        return values.astype(float) / self._units[self._fields[name].kind].size

    def scale(self, name: str) -> Scale:
        if name not in self._scales:
            self._scales[name] = self._choose_scale(name)
        return self._scales[name]

    def _choose_scale(self, name: str) -> Scale:
        field, given = self._fields[name], self.options.limits if name == self.field else None
        if not field.label:
            return Scale("", _KINDS, (0.0, _KINDS.N))
        if name == "failure_index":
            return Scale(field.label, _DAMAGE, given or (0.0, 1.0))
        # A few stress peaks should not set the scale, nor the gaps that flying chips leave.
        top = {
            "crack_opening": 90.0,
            "pattern": 98.0 if self.results.is_slow else 90.0,
            "bar_stress": 100.0,
        }.get(name, 99.5)
        spans = []
        for snapshot in map(self.snapshot, self._sampled):
            values = self._values(snapshot, name)
            if len(values := values[np.abs(values) < 1e30]):
                spans.append(np.percentile(values, [0.0, min(100.0 - top, 0.5), top, 100.0]))
        table = np.array(spans or [np.zeros(4)])
        (least, low), (high, most) = table[:, :2].min(axis=0), table[:, 2:].max(axis=0)
        if name in ("crack_time", "crack_opening", "pattern", "crack_width", "plastic_strain"):
            low = least if name == "crack_time" else 0.0
        high = high if high > low else most if most > low else low + max(abs(low), 1.0)
        low, high = given or (float(low), float(high))
        extend = ("neither", "min", "max", "both")[int(least < low) + 2 * int(most > high)]
        colormap = _CRACKS if field.on == "cracks" else colormaps["viridis"]
        label = self._units.label(field.label, field.kind)
        return Scale(label, _PEN if name == "pattern" else colormap, (low, high), extend)

    def caption(self, time: float) -> str:
        magnified = "" if self.magnify == 1.0 else f"displacement × {self.magnify:g}, "
        return f"{magnified}{told(self.results, time)}"

    def labels(self, snapshot: Snapshot) -> list[tuple[Array, str]]:
        """Places in a flat picture, and what to write there."""
        if self.solid or self.field != "pattern":
            return []
        size, unit = np.ptp(self._box, axis=0).max(), self._units["displacement"]
        least = self._min_opening
        return marks.width_labels(snapshot, self.magnify, size, unit, least)

    def key(self) -> list[tuple[str, str]]:
        """What the colours that are on no scale stand for."""
        last, key = self.snapshot(self._sampled[-1]), []
        if self.field == "pattern" and self._crushed(last).any():
            key.append(("crushed", _CRUSHED))
        kinds = [kind for kind in ("dampers", "pins") if self.results.scenario.get(kind)]
        key += [(" and ".join(kinds), _JOINT)] * bool(kinds and not self.solid)
        return key + [("flaw", _FLAW)] * bool(self.results.scenario.get("flaws") and not self.solid)

    def _crushed(self, snapshot: Snapshot) -> Array:
        cells = snapshot.cell_data
        return self._brittle[cells["material"]] & (cells["plastic_strain"] > _CRUSHING)

    def layers(self, snapshot: Snapshot, name: str) -> list[Layer]:
        # The colours of cells show the bands. And these have no time of birth, so among split
        # cracks they would all look new, and hide those.
        on = self._fields[name].on
        if on == "cells" or (name == "crack_time" and self._has_split):
            snapshot = replace(snapshot, bands=Bands())
        made = self._shapes(snapshot, self.magnify)
        colors = self.scale(name).colors(self._values(snapshot, name))
        opacity = self.options.opacity
        if opacity is None:
            opacity = _GLASS_OPACITY if self.solid and on != "cells" and name != "pattern" else 1.0
        body = colors if on == "cells" else None
        if name == "pattern":
            body = np.where(self._crushed(snapshot)[:, None], rgb(_CRUSHED), rgb(STONE))
            body[~self._brittle[snapshot.cell_data["material"]]] = 1.3 * rgb(PLAIN_BODY)
        layers = [
            *self._body(snapshot, made, body, opacity),
            *(
                self._pattern(snapshot, made, colors)
                if name == "pattern"
                else self._cracks(snapshot, made, colors, on, opacity)
            ),
        ]
        if on == "bars":
            layers.append(_layer(made.bars, colors[made.bars.source], width=3.5))
        elif self.options.bars and name == "pattern":  # faint, and under the cracks
            layers.insert(1, _layer(made.bars, rgb(_FAINT_BAR), width=1.0))
        elif self.options.bars:
            layers.append(_layer(made.bars, rgb(_STEEL if opacity < 1.0 else BAR), width=1.4))
        layers.append(_layer(made.flaws, rgb(_FLAW), width=3.5))
        layers.append(_layer(made.joints, rgb(_JOINT), width=2.5))
        return [layer for layer in layers if len(layer.corners) and layer.opacity > 0.0]

    def _body(
        self, snapshot: Snapshot, made: shapes.Shapes, colors: Array | None, opacity: float
    ) -> list[Layer]:
        """`colors` are by cell, or None for a plain body."""
        skin, clear = made.skin, opacity < 1.0
        light = brightness(skin.drawn) if self.solid else np.ones(len(skin.source))
        edges = _layer(made.edges, rgb(EDGE if clear else INK), width=0.8)
        if colors is not None:
            return [_layer(skin, colors[skin.source], light, opacity), edges]
        other = ~self._brittle[snapshot.cell_data["material"][skin.source]]
        other &= not (clear and self._others_hide)
        return [
            _layer(skin[~other], rgb(GLASS if clear else STONE), light[~other], opacity),
            _layer(skin[other], rgb(PLAIN_BODY), 1.3 * light[other]),
            edges,
        ]

    def _pattern(self, snapshot: Snapshot, made: shapes.Shapes, colors: Array) -> list[Layer]:
        """The cracks as they are marked on a specimen: the wider, the heavier the line."""
        apart, (low, high) = separation(snapshot), self.scale("pattern").limits
        shares = np.nan_to_num((self._values(snapshot, "pattern") - low) / (high - low))
        pen = (np.clip(shares, 0.0, 0.999) * len(_PEN_WIDTHS)).astype(int)
        pen[apart < self._min_opening] = -1
        layers = [_layer(made.banks, rgb(INK))]  # seen through the gaps
        for number, width in enumerate(_PEN_WIDTHS):
            traces = made.traces[pen[made.traces.source] == number]
            layers.append(_layer(traces, colors[traces.source], width=width))
            layers[-1].birth = births(snapshot)[traces.source]
        return layers

    def _cracks(
        self, snapshot: Snapshot, made: shapes.Shapes, colors: Array, on: str, opacity: float
    ) -> list[Layer]:
        """Their banks, and their traces on the surface. `colors` are by what the field is `on`."""
        wide, clear = ~(separation(snapshot) < self._min_opening), opacity < 1.0
        traces = made.traces[wide[made.traces.source]]
        # Without its banks, an opaque body would look hollow through the gaps.
        banks = made.banks[wide[made.banks.source // 2]] if clear else made.banks
        face = banks.source // 2
        light = brightness(banks.drawn) if made.bank_light is None else made.bank_light[face]
        lines = _layer(traces, rgb(EDGE if clear else INK), width=0.7)
        if on == "cracks":
            inside = _layer(banks, colors[face], np.minimum(1.12 * light, 1.0))
            shade, width = (0.55, 1.0) if clear else (1.0, 2.0)
            lines = _layer(traces, colors[traces.source], shade, width=width)
        elif on == "cells":
            inside = _layer(banks, colors[made.bank_cells[banks.source]], 0.9 * light)
        else:  # many see-through banks would add up, and hide the bars
            inside = _layer(banks, rgb(STONE), light, 0.0 if clear else 1.0)
        birth = births(snapshot)
        inside.birth, lines.birth = birth[face], birth[traces.source]
        return [inside, lines]
