import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from facedef import FaceDefError, Take
from facedef.common import arkit
from facedef.common.archive import Format
from facedef.footage.playback import Playback
from facedef.formats.facemodel import load_model
from facedef.formats.facetake import take_bytes, take_from_bytes
from facedef.formats.livelink import write_csv
from facedef.formats.marks import read_marks

from ...helpers import DATA


def test_a_take_comes_back_whole(acted_take, tmp_path):
    acted_take.save(tmp_path / "名 100%.facetake")
    loaded = Take.load(tmp_path / "名 100%.facetake")
    for name in ("times", "expressions", "rotations", "positions", "confidence", "rest_frame", "source"):
        assert_array_equal(getattr(loaded, name), getattr(acted_take, name))
    assert_allclose(loaded.vertices(40), acted_take.vertices(40), atol=1e-6)
    assert_allclose(loaded.evidence["landmarks"], acted_take.evidence["landmarks"], atol=0.01)
    assert loaded.filming.camera == acted_take.filming.camera


def test_a_version_1_take_plays_with_its_own_basis():
    take = Take.load(DATA / "version1.facetake")
    assert_allclose(take.times, [0, 0.04, 0.1])
    assert_allclose(take.expressions[:, arkit.INDEX["jawOpen"]], [0, 0.25, 0.5])
    assert_allclose(take.vertices(2) - take.geometry.rest.vertices, [[0, 0, 0], [0, 0, 0], [0, -0.01, 0]], atol=1e-7)
    assert take.filming.camera.focal == 700


def test_a_version_4_take_has_its_settings_and_its_model():
    take = Take.load(DATA / "version4.facetake")
    assert (take.settings.focal, take.settings.rest_frame, take.settings.face, take.settings.rate) == (700, 2, 1, 25)
    assert_array_equal(take.settings.model.from_arkit, load_model(DATA / "version1.facemodel").from_arkit)


def test_a_version_1_model_opens():
    model = load_model(DATA / "version1.facemodel")
    assert_allclose(model.template_shapes[0], [[0, 0, 0], [0, 0, 0], [0, -0.02, 0]], atol=1e-4)
    assert model.prior.rate == 30


@settings(max_examples=200)
@given(st.floats(0, 1, exclude_max=True), st.binary(max_size=6), st.booleans())
def test_a_damaged_take_is_either_right_or_our_error(place, junk, truncate):
    data = (DATA / "version1.facetake").read_bytes()
    at = int(place * len(data))
    try:
        take = take_from_bytes(data[:at] + junk + (b"" if truncate else data[at + len(junk) :]), "x")
    except FaceDefError:
        return
    assert take_bytes(take) == take_bytes(take_from_bytes(data, "x"))


def test_arrays_that_do_not_fit_are_refused():
    take = Take.load(DATA / "version1.facetake")
    with pytest.raises(FaceDefError, match="confidence has the shape"):
        take_from_bytes(take_bytes(replace(take, confidence=np.ones(7))), "x")


@pytest.mark.parametrize(
    ("damage", "field"),
    [
        (lambda header, arrays: header.pop("rest_frame"), "rest_frame"),
        (lambda header, arrays: header.update(rest_frame="first"), "rest_frame"),
        (lambda header, arrays: header.update(rest_frame=7), "rest_frame"),
        (lambda header, arrays: header.update(version="3"), "version"),
        (lambda header, arrays: header["camera"].update(focal="700"), "camera.focal"),
        (lambda header, arrays: header["camera"].update(focal=float("inf")), "camera.focal"),
        (lambda header, arrays: header["video"].update(offset=None), "video.offset"),
        (lambda header, arrays: header["fixes"].update(pins=[[1, 2]]), "fixes.pins"),
        (lambda header, arrays: header["fixes"].update(pins=[[9, 2, 0, 0]]), "pins"),
        (lambda header, arrays: header["fixes"].update(ignored=[[1, 9]]), "ignored"),
        (lambda header, arrays: arrays.pop("positions"), "no positions"),
        (lambda header, arrays: arrays.update(rotations=0 * arrays["rotations"]), "rotations"),
        (lambda header, arrays: arrays.update(times=arrays["times"][::-1]), "times"),
    ],
)
def test_a_damaged_field_is_named(damage, field):
    kind = Format("take", 3)
    header, arrays = kind.read(io.BytesIO((DATA / "version2-fixed.facetake").read_bytes()), "x", lambda *all: all)
    damage(header, arrays)
    with pytest.raises(FaceDefError, match=f"x is damaged .*{field}"):
        take_from_bytes(kind.pack(header, arrays), "x")


def test_marks_with_a_frame_twice_are_refused(tmp_path):
    (tmp_path / "m.json").write_text('{"3": {}, "4": {}, "3": {}}')
    with pytest.raises(FaceDefError, match="names 3 twice"):
        read_marks(tmp_path / "m.json")


def test_the_csv_has_live_links_columns_timecodes_and_signs(tmp_path):
    weights = np.zeros((2, 52))
    weights[1, arkit.INDEX["eyeLookOutLeft"]] = 0.5
    write_csv(tmp_path / "a.csv", np.array([0, 3661.525]), weights, Rotation.from_euler("YX", [[0, 0], [0.2, 0.1]]))
    _, row = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert len(row) == 63
    assert set(arkit.NAMES) < set(row)
    assert (row["Timecode"], row["BlendShapeCount"]) == ("01:01:01:31.500", "61")
    found = [float(row[name]) for name in ("eyeLookOutLeft", "LeftEyeYaw", "RightEyeYaw", "HeadYaw", "HeadPitch")]
    assert_allclose(found, [0.5, np.radians(17.5), 0, -0.2, -0.1], atol=1e-6)


def test_how_to_show_the_clip_is_kept(acted_take, tmp_path):
    playback = Playback(270, True, 1 / 600, -0.25)
    replace(acted_take, filming=replace(acted_take.filming, playback=playback)).save(tmp_path / "a.facetake")
    assert Take.load(tmp_path / "a.facetake").filming.playback == playback
