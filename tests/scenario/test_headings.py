"""Units in the headings of a CSV file, however they are written."""

import itertools

import pytest
from pydantic import ValidationError

from dem.scenario.tables.records import Record

SIZES = {
    ("Load", "kN"): ("N", 1e3),
    ("Force", "N"): ("N", 1),
    ("Load", "kips"): ("N", 4448.2216),
    ("Load", "kilonewtons"): ("N", 1e3),
    ("Pressure", "MPa"): ("Pa", 1e6),
    ("Pressure", "N/mm2"): ("Pa", 1e6),
    ("Disp", "mm"): ("m", 1e-3),
    ("Disp", "m"): ("m", 1),
    ("Speed", "mm/s"): ("m/s", 1e-3),
    ("Accel", "g"): ("m/s^2", 9.80665),
    ("Accel", "cm/s^2"): ("m/s^2", 0.01),
}
FORMS = ["{} ({})", "{}[{}]", "{} {{{}}}", "{} <{}>", "{}（{}）", "{} in {}", "{} ({}"]
FORMS += ["{}_in_{}"]
FORMS += ["{}" + mark + "{}" for mark in ("_", " ", "-", ".", " / ", ": ", " | ", "__", " - ")]


def read(folder, time, value, **keys):
    (folder / "a.csv").write_text(f'"{time}","{value}"\n0,0\n1,1\n', encoding="utf-8")
    return Record.model_validate({"file": str(folder / "a.csv")} | keys)


@pytest.mark.parametrize("case", [str, str.upper, str.lower, str.title])
def test_any_case_bracket_or_separator(tmp_path, case):
    for form, ((name, unit), (si_unit, size)) in itertools.product(FORMS, SIZES.items()):
        headings = case(form.format("Time", "ms")), case(form.format(name, unit))
        record = read(tmp_path, *headings)
        assert record.si_unit == si_unit, headings
        assert record.points()[1] == pytest.approx([1e-3, size]), headings


@pytest.mark.parametrize(
    "heading, si_unit, size",
    [
        *[(text, "N", 1e3) for text in ("LoadKN", "loadKn", "loadkN", "LOADKN", "kN_load")],
        *[(text, "N", 1e3) for text in ("load_kN_left", "Load kN (cell 2)", "F (kN) at 5 mm")],
        *[(f"a {u}", "m/s^2", 1) for u in ("m/s²", "m_s2", "mps2", "ms-2", "m s^-2", "m/s/s")],
        ("a (m/(s^2))", "m/s^2", 1),
        ("a [m·s⁻²]", "m/s^2", 1),
        ("w_kN_per_m", "N/m", 1e3),
        ("LOAD_MN", "N", 1e6),
        ("u (µm)", "m", 1e-6),
        ("dT (°C)", "K", 1),
        ("share%", None, 0.01),
        *[(text, "N", 1e3) for text in ("load_k_n", "FkN", "荷重kN", "Сила, кН", "F 12 kN left")],
        *[(text, "N", 1) for text in ("peakN", "jackN", "Force_N_1")],
        *[(text, "m/s^2", 9.80665) for text in ("acc_g_x", "Accel (g's)")],
        ("Load kilo newtons", "N", 1e3),
        ("stress_m_pa", "Pa", 1e6),
        ("Pressure psig", "Pa", 6894.757),
        *[(text, "m", 0.0254) for text in ("Disp (in.)", "Disp_in_in", "deflection_mid_in_in")],
        *[("vel_in_s", "m/s", 0.0254), ("vel_in_m_s", "m/s", 1), ("acc_in_s2", "m/s^2", 0.0254)],
        *[("PGA_in_s2", "m/s^2", 0.0254), ("Crosshead_rate_in_min", "m/s", 0.0254 / 60)],
        *[("Displacement_in_plane", None, 1), ("strain_in_in", "m/m", 1)],
        *[(text, "m/m", 1) for text in ("deflection_ratio_in_in", "DispRatio_in_in", "eps_in_in")],
        *[(text, "m/m", 1) for text in ("StrainTop_in_in", "DispStrainTop_in_in")],
        ("disp_restraint_in_in", "m", 0.0254),
        *[(text, "m", 0.0254) for text in ("disp_penetration_in_in", "defl_restrained_in_in")],
        *[(text, None, 1) for text in ("pulse 10 ms factor", "Load case T", "factor 28 days")],
        *[(text, None, 1) for text in ("factor", "Load G", "bar_force", "F_n", "F [-]", "x1")],
    ],
)
def test_other_ways(tmp_path, heading, si_unit, size):
    record = read(tmp_path, "t", heading)
    assert (record.si_unit, record.points()[1, 1]) == (si_unit, pytest.approx(size))


@pytest.mark.parametrize(
    "heading",
    [
        *("load_mn", "Load_V", "Load (kNN)", "load_tonnes", "M_kNm", "load_kg", "load_kilodings"),
        *("Load x1000 (N)", "Load (10^3 N)", "Load/1000", "Load in thousands", "kN_per_cell_mm"),
        *("Load_t", "Load, tonf", "acc_milli_g", "Acc %g", "Load 10³ N", "Load 1000 N", "Load mV"),
        *("Disp_in_mid", "Disp-in-mid", "P_atm", "LVDT_in_M", "Time_in_h_total"),
        *("Elongation_in_in", "penetration_in_in", "crack_width_in_in"),
    ],
)
def test_what_looks_like_a_unit_and_cannot_be_read_is_refused(tmp_path, heading):
    with pytest.raises(ValidationError, match="which is no unit"):
        read(tmp_path, "t", heading)
    assert read(tmp_path, "t", heading, unit="kN").points()[1, 1] == 1e3


@pytest.mark.parametrize(
    "heading, size",
    [
        *[("time_h", 3600), ("Age days", 86400), ("time_min_total", 60), ("tms", 1e-3)],
        *[("Step", 1), ("time_in_s", 1), ("TIME_IN_MIN", 60), ("time_in_h", 3600)],
        *[("Elapsed_in_h", 3600), ("Elapsed_h", 3600), ("Travel_time_in_s", 1)],
    ],
)
def test_times(tmp_path, heading, size):
    assert read(tmp_path, heading, "F").points()[1, 0] == pytest.approx(size)


@pytest.mark.parametrize("below", [",Smp\n", "Sensor A,Sensor B\nlinear,linear\n"])
def test_units_above_a_loggers_other_rows(tmp_path, below):
    (tmp_path / "a.csv").write_text(f"Time,Load\nms,kN\n{below}0,0\n1,1\n")
    record = Record.model_validate({"file": str(tmp_path / "a.csv"), "column": "Load"})
    assert record.points()[1] == pytest.approx([1e-3, 1e3])


@pytest.mark.parametrize(
    "heading, si_unit",
    [
        *[(text, None) for text in ("LOAD_MIN", "shaking_NS", "pulse US", "Flow In")],
        *[("F1kN", "N"), ("FzN", "N"), ("accelg", "m/s^2"), ("DISP_IN", "m")],
        ("DispIn", "m"),
    ],
)
def test_labels_are_told_from_units(tmp_path, heading, si_unit):
    for time in ("TIME_MIN", "Elapsed MIN"):
        record = read(tmp_path, time, heading)
        assert (record.si_unit, record.points()[1, 0]) == (si_unit, 60)


def test_it_says_what_it_read(tmp_path):
    assert read(tmp_path, "TIME_MS", "LOAD_KN").describe() == (
        "2 rows; time 'TIME_MS' in ms, from 0 to 0.001 s; "
        "values 'LOAD_KN' in kN, from 0 to 1000 N; peak 1000 N at 0.001 s"
    )
