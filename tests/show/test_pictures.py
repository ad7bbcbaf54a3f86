"""What pictures and films show."""

from dataclasses import replace

import numpy as np
import pytest
from made_results import END, punched_slab, tetrahedra
from paths import FIXTURES
from PIL import Image, ImageSequence
from pytest import approx

import dem
from dem.mesh.mesh import outline_sides
from dem.results.cutting import Cut
from dem.results.snapshot import Bands
from dem.show.pictures import shapes
from dem.show.pictures.options import PictureOptions
from dem.show.pictures.painter import Painter
from viz.sketch import sketch_solid


@pytest.fixture(scope="module")
def punched(tmp_path_factory):
    return punched_slab(tmp_path_factory.mktemp("punched"))


@pytest.fixture(scope="module")
def flat():
    return dem.open_results(FIXTURES / "format_1")


def area(pieces):
    a, b, c = pieces.corners[:, :, :3].swapaxes(0, 1)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def length(pieces):
    return np.linalg.norm(np.diff(pieces.corners[:, :, :3], axis=1), axis=2).sum()


def colored(image, foot=0.075):
    """Where the model's part of a picture has a strong colour."""
    pixels = np.array(image.convert("RGB"), int)
    return np.ptp(pixels[: -round(foot * image.width) - 2], axis=2) > 70


def test_cuts_leave_a_closed_box(punched):
    end, random = punched.snapshot(), np.random.default_rng(2)
    whole = shapes.solid(end, 1.0)
    assert area(whole.skin) == approx(3.0)
    assert area(whole.banks) == approx(2 * end.cracks.area.sum())
    assert length(whole.edges) == approx(9.0)
    for x, y, z in random.uniform(0.02, 0.23, (4, 3)):
        made, other, half = (shapes.solid(end, 1.0) for _ in range(3))
        made.cut([Cut(0, x, -1.0), Cut(1, y, 1.0), Cut(2, z, 1.0)])
        a, b, c = 0.5 + x, 0.25 - y, 0.5 - z
        assert area(made.skin) == approx(2 * (a * b + b * c + a * c))
        assert length(made.edges) == approx(4 * (a + b + c))
        half.cut([Cut(0, x, -1.0)])
        other.cut([Cut(0, x, 1.0)])
        assert area(half.banks) + area(other.banks) == approx(area(whole.banks))


def test_a_band_is_drawn_as_its_surface_on_the_faces_and_on_a_cut(punched):
    start = punched.snapshot(0)
    levels = (start.points @ [1.0, 0.0, 0.2] - 0.1)[start.cells]
    cell = np.flatnonzero(np.ptp(np.sign(levels), axis=1))
    banded = replace(start, bands=Bands(cell, levels[cell], np.full(len(cell), 1e-4)))
    made, slant = shapes.solid(banded, 1.0), np.hypot(1.0, 0.2)
    assert area(made.banks) == approx(0.25 * slant)
    assert length(made.traces) == approx(2 * (0.25 + slant))
    made.cut([Cut(2, 0.0001, 1.0)])
    assert length(made.traces) == approx(2 * (0.25 + 0.4999 * slant))


def test_a_pattern_is_grey_lines_on_an_opaque_body(punched):
    cracked, whole = (punched.picture("pattern", camera="bottom", time=t) for t in (END, 0.0))
    middle = np.s_[150:-250, 350:-350]
    assert not colored(cracked)[middle].any()
    dark = [(np.array(one.convert("L"))[middle] < 140).mean() for one in (cracked, whole)]
    assert dark[1] == 0 and 0.005 < dark[0] < 0.2


def test_extruding_and_revolving_give_the_known_areas(flat):
    end = flat.snapshot()
    made = shapes.swept(end, 1.0, np.array([0.5, 0.5]), 0.0)
    assert area(made.banks) == approx(end.cracks.area.sum(), rel=0.02)
    made.cut([Cut(2, 0.2, -1.0)])
    section = made.skin[np.isclose(made.skin.corners[:, :, 2], 0.2).all(axis=1)]
    assert area(section) == approx(area(shapes.flat(end, 1.0).skin))
    start = flat.snapshot(0)
    start.points[:, 0] += 1.0  # the slab becomes a ring, of radii 0.2 and 1.8
    skin = shapes.swept(start, 1.0, None, 360.0).skin
    ring = skin[start.cell_data["part"][skin.source] == 0]
    assert area(ring) == approx(2 * np.pi * (1.8**2 - 0.2**2 + 0.2 * 2.0), rel=0.005)


def test_cracks_show_through_the_body_where_they_are(punched):
    assert not colored(punched.picture("crack_time", time=0, width=400)).any()
    early, late = (
        colored(punched.picture(time=time, camera="top", width=400)) for time in ("1 ms", END)
    )
    assert np.ptp(np.nonzero(early)[0]) < 0.8 * np.ptp(np.nonzero(late)[0])
    # Seen from the front, the cone widens downward.
    cone = colored(punched.picture(camera="front", min_opening="1 mm", width=400)).sum(axis=1)
    cone = cone[cone > 0]
    assert cone[-len(cone) // 4] > 1.5 * cone[len(cone) // 4]
    assert punched.picture(width=200)._repr_png_().startswith(b"\x89PNG")


def test_a_field_is_coloured_as_its_scale_says(punched):
    image = punched.picture("stress_xx", camera="front", limits=(-5, 5), bars=False, width=400)
    pixels = np.array(image, float)[colored(image).sum(axis=1).argmax()]
    row = pixels[np.ptp(pixels, axis=1) > 30]
    scale = Painter(punched, PictureOptions(field="stress_xx", limits=(-5, 5)), [4]).scale(
        "stress_xx"
    )
    for share in (0.2, 0.5, 0.8):
        seen, wanted = row[int(share * len(row))], scale.colors(np.array([10 * share - 5]))[0]
        assert seen / seen.sum() == approx(wanted / wanted.sum(), abs=0.06)


def test_in_a_film_the_scale_stays_while_the_cracks_grow_and_the_curve_moves(punched, tmp_path):
    punched.render(tmp_path / "film.gif", curve="load", width=600)
    frames = [
        frame.convert("RGB") for frame in ImageSequence.Iterator(Image.open(tmp_path / "film.gif"))
    ]
    assert len(frames) == 5
    assert np.all(np.diff([colored(frame, 0.19).sum() for frame in frames]) > 0)
    feet = np.array(frames, int)[:, -114:]
    assert np.ptp(feet[:, :, 390:], axis=0).max() == 0 < np.ptp(feet[0, :, 390:], axis=2).max()
    reach = [np.nonzero(np.ptp(foot[:, :292], axis=2) > 70)[1].max() for foot in feet]
    assert np.diff(reach) == approx(np.diff(reach).mean(), abs=3) and reach[-1] > reach[0] + 150


def test_an_orbit_passes_through_the_presets(punched, tmp_path):
    options = {"start": END, "orbit": 180, "frames": 3, "width": 300, "camera": "front"}
    punched.render(tmp_path / "orbit.gif", **options)
    front, side, back = map(colored, ImageSequence.Iterator(Image.open(tmp_path / "orbit.gif")))
    assert (front != back[:, ::-1]).sum() < 0.5 * (front != side).sum()


def test_flying_chips_do_not_set_the_view(flat, monkeypatch):
    end = flat.snapshot()
    end.point_data["displacement"][:] = 0.0
    chip = end.cells[end.cell_data["fragment"] == end.fragments.mass.argmin()]
    end.point_data["displacement"][chip] = [50.0, np.inf, 0.0]
    monkeypatch.setattr(flat, "snapshot", lambda _: end)
    assert np.ptp(Painter(flat, PictureOptions(), [0]).extent(), axis=0) == approx(
        np.ptp(end.points, axis=0)
    )


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"field": "crack_tme"}, "Did you mean 'crack_time'"),
        ({"camra": "top"}, "Did you mean 'camera'"),
        ({"camera": "belw"}, "Did you mean 'below'"),
        ({"cut": "w=1"}, "is no cut"),
        ({"cut": "x=2 s"}, "is not a length"),
        ({"cut": "y=3"}, "between 0 and 0.25"),
        ({"cut": ["x<0", "x>0.1"]}, "leave nothing"),
        ({"curve": "enrgy"}, "Did you mean 'energy'"),
        ({"extrude": True}, "Leave it out"),
        ({"limits": (1, 1)}, "that rise"),
        ({"opacity": float("nan")}, "0 to 1"),
    ],
)
def test_bad_options_are_explained(punched, options, told):
    with pytest.raises(dem.InputError, match=told):
        punched.picture(**options)


def test_a_plane_model_is_flat_unless_extruded(flat):
    with pytest.raises(dem.InputError, match="Add --extrude"):
        flat.picture(camera="below")
    assert flat.picture(extrude=True, width=300).height > 1.3 * flat.picture(width=300).height


def test_a_model_is_sketched_in_3d_with_its_marks(tmp_path):
    points, cells = tetrahedra((4, 2, 4))
    faces = outline_sides(cells, np.zeros(len(cells), int))
    orange = []
    for nodes in (np.arange(2), np.arange(10)):
        marks = {"support $a^$": np.array([70]), "load": nodes}
        file = tmp_path / "model.png"
        sketch_solid(
            "Slab", points, faces, 0 * faces[:, 0], faces[:2, :2], np.array([[0, 4]]), marks, file
        )
        red, _, blue = np.moveaxis(np.array(Image.open(file).convert("RGB"), int), 2, 0)
        orange.append((red - blue > 200).sum())
    assert orange[1] > 2.5 * orange[0] > 0
