import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef import FaceDefError, FaceDefWarning
from facedef.common import arkit
from facedef.common.arkit import INDEX
from facedef.formats.livelink import write_csv
from facedef.takes.fixes import doubtful_stretches
from facedef.workflows.import_take import read_take

from .test_mesh_sequence import damaging

TIMES = np.arange(40) / 30
WEIGHTS = np.zeros((40, 52))
WEIGHTS[20:, [INDEX["eyeBlinkLeft"], INDEX["mouthLeft"], INDEX["eyeLookOutLeft"]]] = 1, 0.5, 0.4
TURNS = Rotation.from_euler("YXZ", np.outer(TIMES, [0.3, 0.2, 0.1]))
RESAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "sep line": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "quoted commas": lambda text: re.sub(r"([^,\n]+)\.(\d+)", r'"\1,\2"', text).encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n,,,\n")).encode(),
    "cleared column": lambda text: re.sub(r"(?m),-?[\d.]+$", ",", text).encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "other order": lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()).encode(),
}


def table(folder, weights=WEIGHTS, times=TIMES):
    write_csv(folder / "a.csv", times, weights, TURNS)
    return (folder / "a.csv").read_text()


def read(folder, data, **options):
    (folder / "b.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_take(folder / "b.csv", **options)


@pytest.mark.parametrize("form", RESAVED)
def test_an_exported_take_comes_back_however_it_was_saved(form, tmp_path):
    take = read(tmp_path, RESAVED[form](table(tmp_path)))
    assert_allclose(take.times, TIMES, atol=1e-4)
    assert_allclose(take.expressions, WEIGHTS, atol=1e-6)
    assert_allclose(take.rotations, TURNS.as_matrix(), atol=1e-5)


@pytest.mark.filterwarnings("ignore:The face was lost")
def test_all_real_captures_import_and_resaving_changes_nothing(evaluation, tmp_path):
    files = sorted((evaluation / "data" / "motion").glob("*.csv"))
    assert len(files) >= 6
    for file in files:
        take = read_take(file)
        assert len(take.times) == len(file.read_text().splitlines()) - 1
        assert 1 / np.median(np.diff(take.times)) == pytest.approx(60 if file.name[0] == "s" else 30, rel=0.01)
        assert np.percentile(take.expressions, 10, axis=0).max() < 0.05
    take = read_take(files[-1])
    for resave in RESAVED.values():
        assert_allclose(read(tmp_path, resave(files[-1].read_text())).expressions, take.expressions)


@pytest.mark.parametrize("start", [100 * 3600 + 59.9, 24 * 3600 - 0.5])
def test_the_clock_may_pass_99_hours_or_midnight(start, tmp_path):
    take = read(tmp_path, table(tmp_path, times=TIMES + start).replace("\n24:", "\n00:"))
    assert_allclose(take.times, TIMES, atol=1e-4)


def test_rows_where_the_face_was_lost_are_bridged(tmp_path):
    lines = table(tmp_path).splitlines()
    lines[5], lines[6] = lines[5][:15] + ",0", lines[6][:15] + "," * 62
    with pytest.warns(FaceDefWarning, match="lost in 2 of the 40"):
        take = read(tmp_path, "\n".join(lines))
    assert_allclose(take.times, TIMES, atol=1e-4)
    assert_allclose(take.rotations, TURNS.as_matrix(), atol=1e-4)
    assert doubtful_stretches(take) == [(4, 5)]


@pytest.mark.filterwarnings("ignore:The face was lost")
def test_the_rest_frame_counts_the_files_rows(tmp_path):
    header, *rows = table(tmp_path).splitlines()
    rows[0], rows[1], rows[2], rows[9] = rows[0][:15] + ",0", rows[1][:15] + ",0", ",0", rows[8]
    text = "\n".join([header, *rows])
    assert read(tmp_path, text, rest=19).expressions[-1, INDEX["eyeBlinkLeft"]] == 1
    take = read(tmp_path, text, rest=20)
    assert take.expressions[-1, INDEX["eyeBlinkLeft"]] == 0
    assert take.times[take.rest_frame] == pytest.approx(TIMES[20], abs=1e-4)
    with pytest.raises(FaceDefError, match="lost in row 2 "):
        read(tmp_path, text, rest=2)


def test_files_that_name_each_pair_the_other_way_round_are_put_right(tmp_path):
    header, _, rows = table(tmp_path).partition("\n")
    paired = [name for name in arkit.NAMES if not re.fullmatch("(jaw|mouth)(Left|Right)", name)]
    names = [arkit.NAMES[arkit.MIRROR[INDEX[name]]] if name in paired else name for name in header.split(",")]
    take = read(tmp_path, ",".join(name[0].upper() + name[1:] for name in names) + "\n" + rows)
    assert_allclose(take.expressions, WEIGHTS, atol=1e-6)


def test_calibration_takes_the_phones_rest_level_away_and_blinks_still_shut(tmp_path):
    level = np.where(
        [name.startswith(("eyeLook", "jawL", "jawR", "mouthLeft", "mouthRight")) for name in INDEX], 0, 0.1
    )
    (tmp_path / "calm.csv").write_text(table(tmp_path, np.tile(level, (40, 1))))
    text = table(tmp_path, level + (1.02 - level) * WEIGHTS)
    for rest in (None, 3, tmp_path / "calm.csv"):
        assert_allclose(read(tmp_path, text, rest=rest).expressions, WEIGHTS, atol=0.011)
    assert_allclose(read(tmp_path, text, calibrate=False).expressions[0], level, atol=1e-6)


def test_mirror_swaps_the_sides_and_the_turn(tmp_path):
    take = read(tmp_path, table(tmp_path), mirror=True)
    assert_allclose(
        take.expressions[-1, [INDEX["eyeBlinkRight"], INDEX["mouthRight"], INDEX["mouthLeft"]]], [1, 0.5, 0]
    )
    assert_allclose(take.head_turns().as_euler("YXZ"), TURNS.as_euler("YXZ") * [-1, 1, -1], atol=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1.000000", "one", "Line 22 .* 'one' for eyeBlinkLeft"),
        ("00:00:01:00.000", "noon", "Line 32"),
        ("Time", "", "no Timecode"),
    ],
)
def test_a_bad_value_is_named_with_its_line(old, new, cause, tmp_path):
    with pytest.raises(FaceDefError, match=cause):
        read(tmp_path, table(tmp_path).replace(old, new, 1))


@pytest.mark.filterwarnings("ignore::facedef.FaceDefWarning")
@damaging
@given(place=st.floats(0, 1), junk=st.text(',;:."\n\0 019e-naif', max_size=4), cut=st.booleans())
def test_damage_gives_a_sound_take_or_our_error(place, junk, cut, tmp_path):
    text = "\n".join(table(tmp_path).splitlines()[:4])
    at = int(place * len(text))
    try:
        take = read(tmp_path, text[:at] + junk + ("" if cut else text[at + 1 :]))
    except FaceDefError:
        return
    assert (np.diff(take.times) > 0).all()
    assert 0 <= take.expressions.min() <= take.expressions.max() <= 1


def test_the_columns_are_in_the_apps_order(evaluation, tmp_path):
    headers = [file.read_text().splitlines()[0] for file in (evaluation / "data" / "motion").glob("*.csv")]
    assert table(tmp_path).splitlines()[0] in headers


def test_right_comes_first_and_a_file_with_left_first_still_reads(tmp_path):
    rows = [line.split(",") for line in table(tmp_path).splitlines()]
    assert (rows[0][2], rows[0][25:27]) == ("eyeBlinkRight", ["mouthSmileRight", "mouthSmileLeft"])
    swapped = [arkit.NAMES[arkit.MIRROR[INDEX[name]]] if name in INDEX else name for name in rows[0]]
    places = [rows[0].index(name) for name in swapped]
    earlier = "\n".join(",".join(row[place] for place in places) for row in rows)
    assert_allclose(read(tmp_path, earlier).expressions, WEIGHTS, atol=1e-6)
