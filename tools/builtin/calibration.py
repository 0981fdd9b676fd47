"""Where the network's landmarks lie on the template, and how they respond, from the portraits."""

import numpy as np

from facedef.common.arrays import Floats, Ints
from facedef.common.units import MM
from facedef.geometry.mesh import Mesh, SurfacePoints
from facedef.geometry.rigid import similarity_fields
from facedef.model.response import Response, Views
from facedef.model.space import principal_rows
from facedef.vision.topology import COUNT, IRISES

from .identities import Performer
from .portraits import Sitting

FRONTAL = np.cos(np.radians(25))  # landmarks are placed from views within this angle; beyond it they slide
FRAME_MODES = 36
PERSON_MODES = 24
DRAWABLE_MODES = 80
RESPONSE_TRUST = 0.3  # how far the response to MakeHuman's expressions carries over to other people's
FEATURE_GAIN = 4.0  # brings the view's features to the size of weights, so that one ridge serves both
RIDGE = 1.5  # in squared weights: an expression seen less than this is taken to move its landmarks with the skin
DEPTH_SHARE = 0.4  # how much the network's depth counts when the modes are chosen


def place_landmarks(template: Mesh, performers: list[Performer], sittings: list[Sitting]) -> SurfacePoints:
    """The surface point whose projection stays nearest to each landmark, over faces and expressions.

    Since jaw and lids move in the portraits, a landmark cannot settle on the wrong lip or lid.
    """
    size = len(template.vertices)
    projected = []
    seen = []
    for performer, sitting in zip(performers, sittings, strict=True):
        frontal = sitting.rotations[:, 2, 2] > FRONTAL
        posed = performer.rest.vertices + np.tensordot(sitting.weights[frontal], performer.shapes[:, :size], 1)
        placed = posed @ sitting.rotations[frontal].swapaxes(1, 2) + sitting.positions[frontal, None]
        projected.append(sitting.camera.project(placed)[..., :2].astype(np.float32))
        seen.append(sitting.landmarks[frontal, :, :2])
    tracks, targets = (np.concatenate(rows).swapaxes(0, 1).reshape(rows[0].shape[1], -1) for rows in (projected, seen))

    on_skin = template.parts() == 0
    steps = np.array([(i, j, 4 - i - j) for i in range(5) for j in range(5 - i)]) / 4
    corners = np.zeros((COUNT, 3), np.int64)
    weights = np.zeros((COUNT, 3))
    for index, target in enumerate(targets):
        misses = np.where(on_skin == (index in IRISES), np.inf, np.abs(tracks - target).mean(axis=1))
        near: Ints = template.triangles[np.isin(template.triangles, misses.argsort()[:3]).any(axis=1)]
        misses = np.abs(steps.astype(np.float32) @ tracks[near] - target).mean(axis=2)
        triangle, step = np.unravel_index(misses.argmin(), misses.shape)
        corners[index] = near[triangle]
        weights[index] = steps[step]
    return SurfacePoints(corners, weights)


def measure_response(
    template: Mesh, landmarks: SurfacePoints, performers: list[Performer], sittings: list[Sitting]
) -> Response:
    """Regress the landmarks' misses on expression and view, with one intercept for each person."""
    skins = [
        landmarks.sample(performer.rest.vertices)
        + np.tensordot(sitting.weights, landmarks.sample(performer.expected), 1)
        for performer, sitting in zip(performers, sittings, strict=True)
    ]
    face = landmarks.sample(template.vertices)
    stability = 1 / (np.mean([skin.var(axis=0).sum(axis=1) for skin in skins], axis=0) + (1.2 * MM) ** 2)
    stability /= stability.mean()

    bias = np.zeros_like(face)
    for _ in range(2):  # the features come from a rigid fit of the face, which includes the bias
        views = [Views.of(sitting.landmarks, sitting.camera, face + bias, stability) for sitting in sittings]
        misses = [_misses(*each).reshape(len(each[0]), -1) for each in zip(skins, sittings, views, strict=True)]
        causes = [
            np.c_[sitting.weights, FEATURE_GAIN * view.features()]
            for sitting, view in zip(sittings, views, strict=True)
        ]
        x, y = (np.concatenate([rows - rows.mean(axis=0) for rows in group]) for group in (causes, misses))
        trust = np.ones((len(x), 1))
        for _ in range(3):  # pictures that the network got badly wrong count less
            effects = np.linalg.solve((x * trust).T @ x + RIDGE * np.eye(x.shape[1]), (x * trust).T @ y)
            sizes = ((y - x @ effects) ** 2).mean(axis=1, keepdims=True)
            trust = np.minimum(1, 1.5 * np.median(sizes) / sizes)
        people = np.array([(miss - cause @ effects).mean(axis=0) for miss, cause in zip(misses, causes, strict=True)])
        bias = people.mean(axis=0).reshape(COUNT, 3)

    frame_modes, left = _modes((y - x @ effects) * np.sqrt(trust), FRAME_MODES)
    effects = effects.reshape(-1, COUNT, 3)
    person_modes = _modes(people - bias.ravel(), PERSON_MODES)[0]
    frontal = [view.in_head_space() - FEATURE_GAIN * np.tensordot(view.features(), effects[52:], 1) for view in views]
    skin = np.mean([landmarks.sample(performer.expected) for performer in performers], axis=0)
    expression = _drawable(skin + RESPONSE_TRUST * effects[:52], frontal, face + bias, left) - skin
    return Response(bias, expression, FEATURE_GAIN * effects[52:], person_modes, frame_modes, left, stability)


def _drawable(shapes: Floats, seen: list[Floats], face: Floats, noise: Floats) -> Floats:
    """The part of shapes (k, 478, 3) that the network can draw at all, judged by what it drew of each person.

    Left in, the other part would be read as sure evidence that the expression is absent.
    """
    rigid = np.linalg.qr((similarity_fields(face) / noise).reshape(7, -1).T)[0]
    rows = np.concatenate([(points - points.mean(axis=0)) / noise for points in seen]).reshape(-1, noise.size)
    rows -= rows @ rigid @ rigid.T
    span = np.c_[rigid, np.linalg.eigh(rows.T @ rows)[1][:, -DRAWABLE_MODES:]]
    return ((shapes / noise).reshape(len(shapes), -1) @ span @ span.T).reshape(shapes.shape) * noise


def _misses(skin: Floats, sitting: Sitting, views: Views) -> Floats:
    """(pictures, 478, 3) from the skin to the network's points, in head space."""
    rotations = views.aims @ sitting.rotations
    placed = skin @ rotations.swapaxes(1, 2) + (views.aims @ sitting.positions[..., None]).swapaxes(1, 2)
    distances = -placed[..., 2].mean(axis=1)
    scale = (distances / views.distances)[:, None, None]
    rescaled = Views(views.aims, views.points * scale, distances, views.rotations, views.positions)
    return (rescaled.solid() - placed) @ rotations


def _modes(errors: Floats, count: int) -> tuple[Floats, Floats]:
    """Factor analysis of errors (rows, 478 · 3): modes (count, 478, 3) and what they leave (478, 3)."""
    left = errors.std(axis=0) / np.tile([1, 1, DEPTH_SHARE], COUNT)
    for _ in range(3):
        rows = principal_rows(np.array_split(errors / left, len(errors) // 1000 + 1), count).astype(np.float64)
        modes = rows * left / np.sqrt(len(errors))
        noise = np.sqrt((errors.var(axis=0) - (modes**2).sum(axis=0)).clip((0.05 * MM) ** 2))
        left = noise / np.tile([1, 1, DEPTH_SHARE], COUNT)
    return modes.reshape(-1, COUNT, 3), noise.reshape(COUNT, 3)
