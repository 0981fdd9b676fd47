import struct

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from facedef import FaceDefError
from facedef.formats.meshes.mesh_sequence import open_sequence, read_polygons, read_vertices
from facedef.formats.meshes.point_cache import PointCache, write_pc2

from .test_obj import FORMS

FAN = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 2, 0]], float)
damaging = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


def obj(path, height, count=5):
    path.write_text("".join(f"v {x} {y} {height}\n" for x, y, _ in FAN[:count]) + "f 1 2 3\n")


def heights(sequence):
    return [sequence.frame(index)[0, 2] for index in range(len(sequence.times))]


def ply(form):
    header = f"ply\nformat {form} 1.0\ncomment Köpfchen\nelement vertex 5\n"
    header += "property float x\nproperty float y\nproperty float z\nproperty uchar red\n"
    header += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    if form == "ascii":
        return (header + "".join(f"{x} {y} {z} 7\n" for x, y, z in FAN) + "5 0 1 2 3 4\n").encode()
    order = "<" if "little" in form else ">"
    rows = b"".join(struct.pack(f"{order}fffB", *point, 7) for point in FAN)
    return header.encode() + rows + struct.pack(f"{order}B5i", 5, *range(5))


PLY_FORMS = {form: ply(form) for form in ("ascii", "binary_little_endian", "binary_big_endian")}
PLY_FORMS["mark and CRLF"] = b"\xef\xbb\xbf" + PLY_FORMS["ascii"].replace(b"\n", b"\r\n")


@pytest.mark.parametrize("pattern", ["{}.obj", "f_{:04}.OBJ", "take2 名 100% {}.obj", "a_{}_v3.Obj"])
def test_any_one_file_or_the_folder_gives_natural_order_with_gaps(pattern, tmp_path):
    numbers = [0, 1, 2, 5, 9, 10, 11]
    for number in numbers:
        obj(tmp_path / pattern.format(number), number)
    for other in ("notes.txt", "0.mtl", "neutral.obj", "._" + pattern.format(3)):
        obj(tmp_path / other, -1)
    for picked in (tmp_path / pattern.format(9), tmp_path):
        sequence = open_sequence(picked, rate=10)
        assert heights(sequence) == numbers
        assert_allclose(sequence.times, np.array(numbers) / 10)


def test_two_takes_in_a_folder_stay_apart(tmp_path):
    for take, number in np.ndindex(2, 3):
        obj(tmp_path / f"take{take}_{number}.obj", 10 * take + number)
    assert heights(open_sequence(tmp_path / "take1_2.obj")) == [10, 11, 12]
    with pytest.raises(FaceDefError, match="more than one sequence"):
        open_sequence(tmp_path)


def test_the_rest_face_is_a_frame_or_a_file(tmp_path):
    for name, height in {"0": 0, "1": 1, "2": 2, "calm": 7}.items():
        obj(tmp_path / f"{name}.obj", height)
    assert open_sequence(tmp_path, rest=2).rest.vertices[0, 2] == 2
    assert open_sequence(tmp_path, rest=tmp_path / "calm.obj").rest.vertices[0, 2] == 7
    with pytest.raises(FaceDefError, match="frames 0 to 2"):
        open_sequence(tmp_path, rest=3)


@pytest.mark.parametrize("odd", [0, 2])
def test_a_frame_with_another_vertex_count_is_named(odd, tmp_path):
    for number in range(4):
        obj(tmp_path / f"{number}.obj", 0, 5 - (number == odd))
    with pytest.raises(FaceDefError, match=f"^{odd}.obj has 4 vertices"):
        heights(open_sequence(tmp_path))


@pytest.mark.parametrize(
    ("name", "data"), [("a.obj", data) for data in FORMS.values()] + [("a.ply", data) for data in PLY_FORMS.values()]
)
def test_ordinary_forms_give_the_same_frame(name, data, tmp_path):
    (tmp_path / name).write_bytes(data)
    assert_array_equal(read_vertices(tmp_path / name, 5), FAN)
    assert_array_equal(read_polygons(tmp_path / name).corners, range(5))


def caches(folder):
    frames = [np.add(FAN, [0, 0, height]) for height in range(3)]
    write_pc2(folder / "a.pc2", frames, 3, 5)
    (folder / "a.mdd").write_bytes(struct.pack(">ii3f", 3, 5, 0, 1, 2) + np.array(frames, ">f4").tobytes())
    return folder / "a.pc2", folder / "a.mdd"


def test_a_cache_takes_the_mesh_beside_it(tmp_path):
    for path in caches(tmp_path):
        with pytest.raises(FaceDefError, match="holds no faces"):
            open_sequence(path)
    obj(tmp_path / "a.obj", 0)
    assert [heights(open_sequence(path)) for path in caches(tmp_path)] == [[0, 1, 2]] * 2


@damaging
@given(kind=st.sampled_from([*PLY_FORMS, 0, 1]), place=st.floats(0, 1), junk=st.binary(max_size=4), cut=st.booleans())
def test_damage_gives_finite_frames_or_our_error(kind, place, junk, cut, tmp_path):
    path = tmp_path / "a.ply" if kind in PLY_FORMS else caches(tmp_path)[kind]
    data = PLY_FORMS.get(kind) or path.read_bytes()
    at = int(place * len(data))
    path.write_bytes(data[:at] + junk + (b"" if cut else data[at + len(junk) :]))
    for read in (read_polygons, lambda path: read_vertices(path, 5)) if kind in PLY_FORMS else (PointCache.open,):
        try:
            found = read(path)
            points = (
                found.frame(found.frames - 1) if isinstance(found, PointCache) else getattr(found, "vertices", found)
            )
        except FaceDefError:
            continue
        assert np.isfinite(points).all()
        assert points.shape[1] == 3


@pytest.mark.parametrize(
    ("stamps", "times"),
    [((2, 2.04, 2.2), (0, 0.04, 0.2)), ((0, 0, 0), None), ((1, 2, 3), None), ((0, np.nan, 1), None)],
)
def test_an_mdd_keeps_its_times_unless_they_are_none(stamps, times, tmp_path):
    path = caches(tmp_path)[1]
    path.write_bytes(struct.pack(">ii3f", 3, 5, *stamps) + path.read_bytes()[20:])
    obj(tmp_path / "a.obj", 0)
    np.testing.assert_allclose(open_sequence(path, 10).times, times or (0, 0.1, 0.2), atol=1e-6)


def test_a_ply_keeps_the_texture_coordinates_of_its_faces(tmp_path):
    header = "ply|format ascii 1.0|element vertex 4|property float x|property float y|property float z|element face 3|"
    header += "property list uchar int vertex_indices|property list uchar float texcoord|end_header|"
    body = "0 0 0|1 0 0|0 1 0|1 1 0|3 0 1 2 6 0 0 1 0 0 1|2 0 1 4 9 9 9 9|3 1 3 2 0|"
    (tmp_path / "0.ply").write_text((header + body).replace("|", "\n"))
    assert open_sequence(tmp_path / "0.ply").rest.uvs.tolist() == [[0, 0], [1, 0], [0, 1]] + [[0, 0]] * 3
