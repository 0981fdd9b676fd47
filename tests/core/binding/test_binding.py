"""Bare meshes: every test binds a variant of one head that is not the template, and looks at its expressions."""

from functools import cache

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import Delaunay, cKDTree
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.binding.face_search import locate
from facedef.binding.markers import from_markers
from facedef.binding.samples import LEFT_EYE, ON_SKIN
from facedef.binding.search.clues import Clues, Paint
from facedef.common.arkit import INDEX
from facedef.common.markers import MARKERS
from facedef.formats.binding import binding_bytes, binding_from_bytes, builtin_binding
from facedef.geometry.mesh import Mesh, part_of
from facedef.geometry.views import FrontView
from facedef.model.builtin import builtin_model
from facedef.model.character import builtin_character
from facedef.workflows.bind import bind, bind_at
from tools.builtin.performances import weights_of

from ... import acting
from ...heads import BROWS, COUNT, EYES, HEAD, SKIN, TEETH, TONGUE, openings, person
from ...helpers import DATA, bumpy_sheet

LOWER_TEETH = TEETH & HEAD.shapes[INDEX["jawOpen"]].any(axis=1)


def dense(mesh, shapes):
    moves = np.zeros((53, len(mesh.vertices), 3), np.float32)
    moves[:, shapes.vertices] = shapes.moves
    return moves


@cache
def reference():
    binding, shapes = bind(person(), "person")
    return binding, dense(person(), shapes)


def visible(vertices, chosen):
    """Square millimetres of the chosen vertices' surface, seen from the front."""
    view = FrontView.of(HEAD.mesh().moved(vertices), np.zeros(2), (0.12, 0.2), 0.0004)
    return chosen[view.fragments.points.corners[:, 0]].sum() * 0.16


def assert_like_reference(moves, millimetres):
    errors = np.linalg.norm(moves[:, :COUNT] - reference()[1], axis=2)[:, SKIN] * 1000
    assert errors[INDEX["jawOpen"]].mean() < millimetres
    assert errors.mean() < millimetres / 5


def test_a_wink_hides_that_eyeball_and_no_other():
    rest = person().vertices
    wink = person().vertices + reference()[1][INDEX["eyeBlinkLeft"]]
    left = EYES & (rest[:, 0] > 0)
    right = EYES & (rest[:, 0] < 0)
    assert visible(wink, left) < 0.02 * visible(rest, left)
    assert visible(wink, right) == pytest.approx(visible(rest, right), rel=0.02)
    assert reference()[0].quality == "good"


def test_touching_lips_part_cleanly_and_can_close_over_an_open_jaw():
    rest = person().vertices
    moves = reference()[1]
    opened = rest + 0.6 * moves[INDEX["jawOpen"]]
    assert openings(rest)[2] < 2
    assert openings(opened)[2] > 15
    assert abs(openings(opened + 0.6 * moves[INDEX["mouthClose"]])[2]) < 2
    own = HEAD.shapes[INDEX["jawOpen"]]
    lips = SKIN & (np.abs(HEAD.vertices[:, 1] + 0.0365) < 0.004) & (HEAD.vertices[:, 2] > 0.13)
    assert np.abs(moves[INDEX["jawOpen"]] - own)[lips, 1].max() < 0.007


def test_loose_parts_move_each_in_its_own_way():
    rest = person().vertices
    moves = reference()[1]
    left_eye = EYES & (rest[:, 0] > 0)
    for name, part in (("jawOpen", LOWER_TEETH), ("eyeLookOutLeft", left_eye)):
        assert np.abs(moves[INDEX[name], part]).max() > 0.005
        assert_allclose(pdist((rest + moves[INDEX[name]])[part]), pdist(rest[part]), atol=1e-5)
    assert np.abs(moves[INDEX["eyeLookOutLeft"], left_eye].mean(axis=0)).max() < 0.004
    assert not moves[:, TEETH & ~LOWER_TEETH].any()
    assert not moves[INDEX["mouthSmileLeft"], TEETH | EYES].any()
    assert moves[INDEX["jawOpen"], TONGUE, 1].mean() < -0.008
    under = cKDTree(rest[SKIN]).query(rest[BROWS])[1]
    raised = moves[INDEX["browInnerUp"], :, 1]
    assert raised[BROWS].max() > 0.005
    assert_allclose(raised[BROWS], raised[SKIN][under], atol=0.003)


def test_whiskers_follow_the_skin_and_two_rows_of_teeth_part_wherever_they_lie():
    rest = person().vertices
    kept, _ = part_of(person(), ~TEETH & ~TONGUE)
    marks = builtin_model().landmarks.sample(rest)
    whisker = marks[425] + np.array([[0, 0, 0], [0, 1, 0], [40, 5, 20]]) / 1000
    row = marks[13] + np.array([[-18, 0, -14], [18, 0, -14], [0, 3, -8]]) / 1000
    added = np.vstack([whisker, row + np.array([0, 0.002, 0]), row + np.array([0, 0.007, 0])])
    mesh = Mesh(
        np.vstack([kept.vertices, added]), np.vstack([kept.triangles, len(kept.vertices) + np.arange(9).reshape(3, 3)])
    )
    moves = dense(mesh, bind_at(mesh, reference()[0].placement, reference()[0].landmarks)[1])[:, -9:, 1]
    assert moves[INDEX["mouthSmileLeft"], :3].min() > 0.002
    assert moves[INDEX["jawOpen"], 3:6].max() < -0.01
    assert not moves[INDEX["jawOpen"], 6:].any()


def test_lashes_are_no_part_of_an_eyeball():
    character = builtin_character()
    vertices, kinds = builtin_binding().loose
    assert set(vertices[kinds == LEFT_EYE]) <= set(character.part("Left Eye"))
    assert np.isin(character.part("Lashes"), vertices[kinds == ON_SKIN]).all()


@pytest.mark.parametrize(("scale", "turn"), [(0.04, (0, 90, 180)), (120, (35, 130, -20))])
def test_any_size_and_orientation_performs_the_same(scale, turn):
    rotation = Rotation.from_euler("xyz", turn, degrees=True).as_matrix()
    mesh = person().moved(scale * person().vertices @ rotation.T + 7)
    assert_like_reference(dense(mesh, bind(mesh, "turned")[1]) @ rotation / scale, 0.8)


def test_a_likeness_of_a_face_inside_the_head_is_passed_over():
    """As teeth in their gums are. Here it is a small head, and has the usual up that the real one lacks."""
    head = person()
    inner = 0.3 * (head.vertices - [0, 0.02, 0.08]) @ Rotation.from_euler("x", 180, degrees=True).as_matrix()
    vertices = np.vstack([head.vertices, inner + np.array([0, 0.04, 0.05])]) * [-1, -1, 1]
    placement, landmarks = locate(Mesh(vertices, np.vstack([head.triangles, head.triangles + COUNT])), "nested")
    upright = reference()[0]
    misses = placement.apply(landmarks) * [-1, -1, 1] - upright.placement.apply(upright.landmarks)
    assert np.linalg.norm(misses[list(MARKERS.values())], axis=1).mean() < 0.003


def test_a_triangle_soup_with_flipped_normals_does_not_crack():
    corners = person().triangles.copy()
    corners[::2] = corners[::2, ::-1]
    soup = Mesh(person().vertices[corners.ravel()], np.arange(corners.size).reshape(-1, 3))
    moves = dense(soup, bind(soup, "soup")[1])
    one_copy = np.zeros((53, COUNT, 3), np.float32)
    one_copy[:, corners.ravel()] = moves
    assert_allclose(moves, one_copy[:, corners.ravel()], atol=1e-7)
    assert_like_reference(one_copy, 0.8)


def test_junk_geometry_gives_finite_results():
    mesh = person()
    a, b, _ = builtin_model().landmarks.corners[205]
    extra = [mesh.vertices[a], mesh.vertices[a] + [0, 0, 0.004], [0, 0, 0.2], [0, 90, 0]]
    junk = [[a, b, COUNT], [a, a, b], [a, b, COUNT + 1], mesh.triangles[0]]  # zero area, twice; a fin; a double
    broken = Mesh(np.vstack([mesh.vertices, extra]), np.vstack([mesh.triangles, junk]))
    moves = dense(broken, bind(broken, "junk")[1])
    assert np.isfinite(moves).all()
    assert not moves[:, -2:].any()
    assert_like_reference(moves, 0.5)


def test_a_mouth_modelled_ajar_shuts_when_the_performers_does():
    mesh = person({"jawOpen": 0.18})
    binding, shapes = bind(mesh, "ajar")
    shut, wide = np.tensordot(
        binding.weights(np.array([weights_of({}), weights_of({"jawOpen": 0.6})])), dense(mesh, shapes), 1
    )
    assert openings(mesh.vertices)[2] > 5
    assert openings(mesh.vertices + shut)[2] < 2
    assert openings(mesh.vertices + wide)[2] > 20


def test_eyes_modelled_shut_do_not_close_further():
    binding, shapes = bind(person({"eyeBlink": 1}), "asleep")
    assert np.abs(shapes.moves[INDEX["eyeBlinkLeft"]]).max() < 0.0005
    assert any("modelled shut" in note for note in binding.notes)


def test_a_mask_without_a_skull_performs():
    mask, used = part_of(person(), SKIN & (HEAD.vertices[:, 2] > 0.085))
    errors = dense(mask, bind(mask, "mask")[1]) - reference()[1][:, used]
    assert np.linalg.norm(errors[INDEX["jawOpen"]], axis=1).mean() < 0.0015


def test_on_a_body_with_glasses_only_the_face_moves():
    sheet = bumpy_sheet(np.random.default_rng(0))
    body = sheet.vertices * [0.1, 0.28, 0.05] + [-0.25, -1.56, 0]
    glasses = sheet.vertices * [0.027, 0.001, 0.001] + [-0.067, 0.04, 0.142]
    mesh = Mesh(
        np.vstack([person().vertices, body, glasses]),
        np.vstack([person().triangles, sheet.triangles + COUNT, sheet.triangles + COUNT + 36]),
    )
    moves = dense(mesh, bind(mesh, "body")[1])
    assert not moves[:, COUNT:].any()
    assert not moves[:, np.flatnonzero(HEAD.vertices[:, 2] < -0.01)].any()
    assert_like_reference(moves, 0.8)


def test_markers_alone_bind_as_well_as_the_networks():
    places = builtin_model().landmarks.sample(person().vertices)
    markers = {name: places[mark] for name, mark in MARKERS.items()}
    assert_like_reference(dense(person(), bind(person(), "marked", markers=markers)[1]), 0.8)
    with pytest.raises(FaceDefError, match="still to be placed: Chin"):
        from_markers(dict(list(markers.items())[:-1]))
    with pytest.raises(FaceDefError, match="markers"):
        bind(person(), "marked", markers={name: place + 5 for name, place in markers.items()})


def test_a_binding_comes_back_and_each_version_opens():
    binding = binding_from_bytes(binding_bytes(reference()[0]), "x")
    assert_allclose(binding.samples.readings(binding.targets), reference()[0].samples.readings(reference()[0].targets))
    old = binding_from_bytes((DATA / "version1.binding").read_bytes(), "x")
    assert (old.quality, old.targets.shape, old.placement.scale) == ("good", (53, 2, 3), 2)
    second = binding_from_bytes((DATA / "version2.binding").read_bytes(), "second")
    assert (second.quality, second.sealed, second.loose.tolist()) == ("poor", True, [[5, 6], [3, 4]])


def creature():
    """Huge eyes far apart and a muzzle, in which the networks find no face."""
    points = person().vertices.copy()
    for side in (-1, 1):
        offsets = points - [0.031 * side, 0.035, 0.115]
        points += offsets * [0.7, 1.6, 0] * np.exp(-(offsets**2).sum(axis=1, keepdims=True) / 0.022**2)
    points[:, 2] += 0.08 * np.exp(-(points[:, 0] ** 2 + (points[:, 1] + 0.035) ** 2) / 0.04**2) * (points[:, 2] > 0.03)
    return person().moved(points * [1.6, 0.8, 1])


def test_a_creature_is_found_by_its_anatomy_and_its_large_eyes_shut(monkeypatch):
    monkeypatch.setattr("facedef.binding.face_search.close_up", lambda *_: None)
    monkeypatch.setattr("facedef.binding.face_search.find_face", lambda *_: None)
    mesh = creature()
    binding, shapes = bind(mesh, "creature")
    moves = dense(mesh, shapes)
    assert not binding.flawed
    assert visible(mesh.vertices + moves[INDEX["eyeBlinkLeft"]] + moves[INDEX["eyeBlinkRight"]], EYES) < 0.03 * visible(
        mesh.vertices, EYES
    )
    assert openings(mesh.vertices + moves[INDEX["jawOpen"]])[2] > 20


def test_a_fit_on_the_side_of_the_head_is_never_good():
    middle = np.array([0, 0, 0.05])
    aside = Rotation.from_euler("y", 50, degrees=True).apply(reference()[0].markers - middle) + middle
    binding = bind(person(), "person", markers=dict(zip(MARKERS, aside, strict=True)))[0]
    assert binding.quality == "poor"
    assert "not symmetric" in binding.notes[0]


def test_one_eye_modelled_shut_does_not_stop_the_other():
    mesh = person().moved(person().vertices + reference()[1][INDEX["eyeBlinkLeft"]])
    binding, shapes = bind(mesh, "winking")
    moves = dense(mesh, shapes)
    assert openings(mesh.vertices + moves[INDEX["eyeBlinkRight"]])[0] < 1.5
    assert np.abs(moves[INDEX["eyeBlinkLeft"]]).max() < 0.001
    assert "left eye is modelled shut" in binding.notes[0]


def test_a_face_that_is_only_painted_is_found_in_its_colours():
    picture = cv2.cvtColor(acting.portrait_of()[::-1], cv2.COLOR_BGR2RGBA)
    grid = np.mgrid[-1:1:40j, -1:1:40j].reshape(2, -1).T
    egg = Mesh(np.c_[grid * [0.146, 0.175], -2.2 * ((grid * [0.146, 0.1]) ** 2).sum(axis=1)], Delaunay(grid).simplices)
    paint = Paint(
        picture.reshape(-1, 4), np.tile([0, 400, 480], (len(egg.triangles), 1)), (grid[egg.triangles] + 1) / 2.001
    )
    with pytest.raises(FaceDefError, match="No face"):
        locate(egg, "egg")
    placement, landmarks = locate(egg, "egg", clues=Clues(paint=paint))
    assert_allclose(placement.apply(landmarks[[33, 263]])[:, 0], [-0.05, 0.05], atol=0.01)
