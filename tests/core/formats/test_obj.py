import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from facedef import FaceDefError, cli
from facedef.formats.meshes.obj import read_obj
from facedef.formats.meshes.point_cache import PC2_HEADER

from ...acting import middle
from ...heads import COUNT, openings, person

PLAIN = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 2 0\nf 1 2 3 4 5\n"
FORMS = {
    "plain": PLAIN.encode(),
    "mark and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "slashes": PLAIN.replace("f 1 2 3 4 5", "vt 0 0\nf 1/1/1 2//1 3/1 \\\n4 5 # five").encode(),
    "negative": (PLAIN.replace("1 2 3 4 5", "-5 -4 -3 -2 -1") + "o Köpfchen\n").encode("latin-1"),
    "colours": PLAIN.replace(" 0\n", " 0 .5 .5 .5\n").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_same_mesh(form, tmp_path):
    (tmp_path / "a.obj").write_bytes(FORMS[form])
    mesh = read_obj(tmp_path / "a.obj")
    assert_array_equal(mesh.vertices[:, :2], [[0, 0], [1, 0], [1, 1], [0, 1], [0, 2]])
    assert_array_equal(mesh.triangles, [[0, 1, 2], [0, 2, 3], [0, 3, 4]])


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(at=st.integers(0, len(PLAIN)), junk=st.text("vf/-0159 .ena\n\0", max_size=5))
def test_damage_gives_a_sound_mesh_or_our_error(at, junk, tmp_path):
    (tmp_path / "a.obj").write_text(PLAIN[:at] + junk + PLAIN[at + 1 :])
    try:
        mesh = read_obj(tmp_path / "a.obj")
    except FaceDefError:
        return
    assert np.isfinite(mesh.areas()).all()
    assert (mesh.triangles >= 0).all()


def test_apply_keeps_the_files_order_axes_and_units(acted_take, tmp_path):
    order = np.random.default_rng(0).permutation(COUNT)
    axes = 100 * np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
    lines = [f"v {x} {y} {z}" for x, y, z in person().vertices[order] @ axes]
    lines += [f"f {a} {b} {c}" for a, b, c in np.argsort(order)[person().triangles] + 1]
    (tmp_path / "head.obj").write_text("\n".join(lines))
    acted_take.save(tmp_path / "take")

    def applied(*options):
        assert (
            cli.main(
                ["apply", *(str(tmp_path / name) for name in ("take", "head.obj")), "-o", str(tmp_path / "a"), *options]
            )
            == 0
        )
        data = (tmp_path / "a").read_bytes()
        assert PC2_HEADER.unpack_from(data) == (b"POINTCACHE2\0", 1, COUNT, 0, 1, len(acted_take.times))
        return np.frombuffer(data, "<f4", offset=PC2_HEADER.size).reshape(-1, COUNT, 3)[
            :, np.argsort(order)
        ] @ np.linalg.inv(axes)

    still = applied()
    turning = applied("--head-motion")
    right, left, _ = openings(still[middle("wink")])
    assert left < 2 < 7 < right
    crown = person().vertices[:, 1].argmax()
    assert_allclose(still[middle("tilt"), crown], person().vertices[crown], atol=1e-5)
    assert turning[middle("tilt"), crown, 0] < -0.03
