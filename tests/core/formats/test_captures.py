"""Other programs' captures are known by their content, and a left wink stays on the left."""

import json
import struct
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef import FaceDefError, FaceDefWarning, Take, cli
from facedef.common import arkit
from facedef.common.arkit import INDEX
from facedef.controls.avatars import PRESETS, VRM_POSES, pose_of, presets_of
from facedef.formats.captures.recognising import parsed_table
from facedef.formats.captures.vrma import EXTENSION, write_vrma
from facedef.formats.glb import Glb
from facedef.workflows.import_take import read_take

from ...helpers import rising, rngs

TIMES = np.arange(4) / 30
JAWS = [0, 0.25, 0.5, 0.25]
WINKS = [0, 0, 1, 1]
ROWS = list(zip(range(4), TIMES.tolist(), JAWS, WINKS, strict=True))
TURN = Rotation.from_euler("y", 20, degrees=True)


def lines(*texts):
    return "\n".join(texts).encode()


def written(write):
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, "a"))
        return Path(folder, "a").read_bytes()


def categories(jaw, wink, key):
    return [
        {"index": 0, key: "_neutral", "score": 0},
        {key: "jawOpen", "score": jaw},
        {key: "eyeBlinkLeft", "score": wink},
    ]


def mediapipe_in_javascript():
    matrix = np.r_[np.c_[TURN.as_matrix(), [1, 2, -40]], [[0, 0, 0, 1]]].T.ravel().tolist()
    frames = [
        {
            "timestamp": 5000 + 1000 * time,
            "faceBlendshapes": [{"categories": categories(*face, "categoryName")} for face in ((jaw, wink), (1, 0))],
            "facialTransformationMatrixes": [{"rows": 4, "columns": 4, "data": matrix}],
        }
        for _, time, jaw, wink in ROWS
    ]
    return json.dumps(frames).encode()


def vmd(keys, bones=2):
    morphs = (name.encode("cp932").ljust(len(name.encode("cp932")) + 1, b"\0").ljust(15, b"\xfd") for name, *_ in keys)
    data = b"".join(name + struct.pack("<If", *key[1:]) for name, key in zip(morphs, keys, strict=True))
    header = b"Vocaloid Motion Data 0002".ljust(50, b"\0") + struct.pack("<I", bones) + bytes(111 * bones)
    return header + struct.pack("<I", len(keys)) + data + bytes(12)


def vrma():
    weights = np.zeros((4, 52))
    weights[:, [INDEX["jawOpen"], INDEX["eyeBlinkLeft"]]] = np.c_[JAWS, WINKS]
    return written(lambda path: write_vrma(path, "a", TIMES, weights, Rotation.concatenate([TURN] * 4)))


@cache
def samples():
    """The same four frames in each form. The fuzzer starts from them too."""
    matrix = {"exportFps": 30, "trackPath": "a.wav", "facsNames": ["jawOpen", "eyeBlinkLeft", "tongueTipUp"]}
    scripts = [{"frame": n, "face_blendshapes": [categories(j, w, "category_name")]} for n, _, j, w in ROWS]
    return {
        "Audio2Face CSV": lines(
            ",timeCode,blendShapes.EyeBlinkLeft,blendShapes.JawOpen", *(f"{n},{t},{w},{j}" for n, t, j, w in ROWS)
        ),
        "Audio2Face JSON": json.dumps(matrix | {"weightMat": [[j, w, 0] for _, _, j, w in ROWS]}).encode(),
        "MediaPipe CSV": lines(
            "timestamp_ms;_neutral;jawOpen;eyeBlinkLeft",
            *(f"{1000 * t};0;{j};{w}".replace(".", ",") for _, t, j, w in ROWS),
        ),
        "MediaPipe JSON": json.dumps({"fps": 30, "frames": scripts}).encode(),
        "MediaPipe JSON, turned": mediapipe_in_javascript(),
        "Face Cap, turned": lines(
            "info,Created with Face Cap",
            "bs,eyeBlink_L,jawOpen",
            *(f"k,{1000 * t},0,0,-30,0,20,0,0,0,0,0,{w},{j}" for _, t, j, w in ROWS),
        ),
        "VRMA, turned": vrma(),
        "VMD": vmd([("jawOpen", 0, 0), ("jawOpen", 3, 0.25), ("jawOpen", 2, 0.5), ("ｳｨﾝｸ２", 1, 0), ("ｳｨﾝｸ２", 2, 1)]),
    }


def read(folder, data, **options):
    (folder / "capture.dat").write_bytes(data)
    return read_take(folder / "capture.dat", **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", samples())
def test_each_is_known_by_its_content(form, tmp_path):
    take = read(tmp_path, samples()[form])
    assert_allclose(take.times, TIMES, atol=1e-4)
    assert_allclose(take.expressions[:, [INDEX["jawOpen"], INDEX["eyeBlinkLeft"]]], np.c_[JAWS, WINKS], atol=1e-4)
    assert take.expressions.sum() == pytest.approx(sum(JAWS + WINKS), abs=1e-3)
    assert_allclose(take.head_turns().as_rotvec(), np.tile(TURN.as_rotvec() * ("turned" in form), (4, 1)), atol=1e-5)


@pytest.mark.parametrize(
    "data",
    [
        lines(",frame,jawOpen", "0,7,0", "1,9,1"),
        lines("jawOpen", "0", "0.5", "1"),
        b'[{"jawOpen": 0}, {}, {"jawOpen": 1}]',
    ],
)
def test_the_assumed_rate_is_told(data, tmp_path):
    with pytest.warns(FaceDefWarning) as caught:
        assert read(tmp_path, data, rate=25).times[-1] == pytest.approx(2 / 25)
    assert "is taken to have 25 frames a second" in str(caught[0].message)


def test_a_frame_without_a_face_is_bridged(tmp_path):
    with pytest.warns(FaceDefWarning, match="lost in 1 of the 3"):
        take = read(tmp_path, lines("time,jawOpen", "0,0", "0.1,", "0.2,1"))
    assert_allclose(np.c_[take.expressions[:, INDEX["jawOpen"]], take.confidence], [[0, 1], [0.5, 0], [1, 1]])


def test_mmds_own_morphs_play_and_unknown_ones_are_named(tmp_path):
    with pytest.warns(FaceDefWarning, match="no expression for 'はぅ'"):
        take = read(tmp_path, vmd([("あ", 0, 0), ("あ", 30, 1), ("まばたき", 0, 1), ("はぅ", 0, 1), ("涙", 0, 0)]))
    assert take.times[-1] == 1
    assert_allclose(take.expressions[15, [INDEX[name] for name in ("jawOpen", "eyeBlinkRight")]], [0.2, 1])


def test_another_tools_vrma_has_presets_sparse_keys_and_bones_with_axes_of_their_own(tmp_path):
    rest = Rotation.from_euler("z", 90, degrees=True)
    extension = {
        "humanoid": {"humanBones": {"head": {"node": 1}}},
        "expressions": {"preset": {"blinkLeft": {"node": 2}}},
        "lookAt": {"node": 3},
    }
    nodes = [{"children": [1], "rotation": rest.as_quat().tolist()}, {}, {}, {}]
    glb = Glb({"nodes": nodes, "extensions": {EXTENSION: extension}})
    tracks = {
        (1, "rotation"): np.array([[0, 0, 0, 1], -(rest.inv() * TURN * rest).as_quat()]),
        (2, "translation"): np.array([[0, 0, 0], [1, 0, 0]]),
        (3, "rotation"): Rotation.from_euler("YX", [[0, 0], [14, 7]], degrees=True).as_quat(),
    }
    glb.add_animation("a", np.array([0, 1]), tracks)
    take = read(tmp_path, written(glb.write))
    assert take.expressions[15, INDEX["eyeBlinkLeft"]] == pytest.approx(0.5)
    assert_allclose(take.head_turns()[15].as_rotvec(), TURN.as_rotvec() / 2, atol=1e-5)
    assert_allclose(np.degrees(take.gaze[-1]), [[14, 7], [14, 7]], atol=0.01)


@pytest.mark.parametrize("name", PRESETS)
def test_a_presets_pose_gives_that_preset(name):
    presets = dict(zip(PRESETS, presets_of(pose_of(name, VRM_POSES)[None], np.zeros(1))[0], strict=True))
    assert max(presets, key=presets.get) == name
    assert presets[name] > 0.6


@given(rng=rngs, count=st.integers(1, 40), rate=st.sampled_from([24, 29.97, 60]))
def test_a_vrma_comes_back(rng, count, rate):
    weights = rng.random((count, 52))
    turns = Rotation.from_rotvec(rng.uniform(-1, 1, (count, 3)))
    table = parsed_table("a", written(lambda path: write_vrma(path, "a", np.arange(count) / rate, weights, turns)), 1)
    assert_allclose(table.times, np.arange(count) / rate, atol=1e-4)
    assert_allclose(table.weights, weights, atol=1e-4)
    assert (table.turns * turns.inv()).magnitude().max() < 1e-4


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no column has an ARKit name"),
        (lines("time,jawOpen", "0,wide"), "Line 2 .* 'wide' for jawOpen"),
        (lines("time,jawOpen", "1,0", "0,0"), "runs backwards"),
        (lines("time,jawOpen", "0,0", "0.1,0", "0.2,0", "9000,0"), "lasts 2.5 hours"),
        (lines("time,jawOpen", "0,50"), "a weight of 50"),
        (b'{"facsNames": ["browLowerL"], "weightMat": [[1]]}', "no expression whose name"),
        (b'{"facsNames": ["jawOpen"], "weightMat": [[1], [1, 2]]}', "Frame 1 of"),
        (lines("bs,jawOpen", "k,0,1"), "Line 2 .* 12 numbers"),
        (vmd([]), "no morphs"),
        (vmd([("あ", 0, 1)])[:-20], "cut short"),
        (vmd([("あ", 2**31, 1)]), "hours"),
        (written(Glb({"asset": {}}).write), "no VRM Animation"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named(data, cause, tmp_path):
    with pytest.raises(FaceDefError, match=cause):
        read(tmp_path, data)


def assert_sound_or_refused(data):
    try:
        table = parsed_table("a", data, 30)
    except FaceDefError:
        return
    assert table.times[0] == 0
    assert (np.diff(table.times) > 0).all()
    assert table.weights.shape == (len(table.seen), len(arkit.NAMES))
    assert np.isfinite(np.c_[table.weights, table.turns.as_quat()]).all()


@pytest.mark.filterwarnings("ignore::facedef.FaceDefWarning")
@pytest.mark.parametrize("form", samples())
@settings(max_examples=80)
@given(
    place=st.floats(0, 1),
    junk=st.binary(max_size=4) | st.sampled_from([b"NaN", b"1e999", b"-1", b"[]"]),
    cut=st.booleans(),
)
def test_damage_gives_a_sound_table_or_our_error(form, place, junk, cut):
    data = samples()[form]
    at = int(place * len(data))
    assert_sound_or_refused(data[:at] + junk + (b"" if cut else data[at + len(junk) :]))


def places_in(part):
    for key in part if isinstance(part, dict) else range(len(part)) if isinstance(part, list) else ():
        yield part, key
        yield from places_in(part[key])


@pytest.mark.filterwarnings("ignore::facedef.FaceDefWarning")
@pytest.mark.parametrize("form", [form for form in samples() if "JSON" in form or "VRMA" in form])
@settings(max_examples=80)
@given(rng=rngs)
def test_any_value_in_the_place_of_another_gives_a_sound_table_or_our_error(form, rng):
    glb = Glb.of(samples()[form]) if "VRMA" in form else None
    document = glb.document if glb else json.loads(samples()[form])
    places = list(places_in(document))
    others = [None, True, -1, 0, 3, 10**30, 10**400, 1e308, np.nan, "", "STEP", [], [[]], [0, 0, 0, 0], {}, {"node": 0}]
    for holder, key in (places[index] for index in rng.integers(len(places), size=rng.integers(1, 4))):
        holder[key] = others[rng.integers(len(others))]
    assert_sound_or_refused(written(glb.write) if glb else json.dumps(document).encode())


def test_the_commands_convert_and_export(tmp_path):
    rising({"jawOpen": 0.5}, yaw=0.3).save(tmp_path / "a.facetake")
    assert cli.main(["export", str(tmp_path / "a.facetake"), "-o", str(tmp_path / "a.vrma")]) == 0
    assert cli.main(["convert", str(tmp_path / "a.vrma"), "-o", str(tmp_path / "b.facetake")]) == 0
    take = Take.load(tmp_path / "b.facetake")
    assert (take.expressions[-1, INDEX["jawOpen"]], take.head_turns()[-1].as_rotvec()[1]) == pytest.approx((0.5, 0.3))
