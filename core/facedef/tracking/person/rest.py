"""The performer's head at rest, as a mesh that fits the estimate of their resting landmarks."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats
from ...geometry.mesh import Mesh
from ...geometry.rigid import fit_similarity, similarity_fields
from ...model.model import Model
from ...takes.performer import Performer
from ..landmark_model import USED, LandmarkModel, amounts_of
from .rest_estimate import PERSON_FACTOR, RestEstimate, person_groups


@dataclass(frozen=True, eq=False)
class Rest:
    """In head space, at the template's size."""

    estimate: RestEstimate
    mesh: Mesh  # the identity that fits best
    displacements: Floats  # (k, n, 3) of that mesh along each axis of the space
    face: LandmarkModel  # on that mesh, with each landmark where this person's really is
    size: float  # how many times larger the real head is; 1 unless it has been reconstructed


def fit_rest(model: Model, estimate: RestEstimate, performer: Performer | None) -> Rest:
    """If the performer's head has been reconstructed, it takes the identity's place."""
    generic = LandmarkModel.generic(model)
    identities, network_errors = person_groups(model, PERSON_FACTOR)
    vertices, size = _reconstructed_head(model, performer)
    if vertices is None:
        errors = estimate.points - generic.rest
        identity, _, pose_error = amounts_of(errors[None], generic, [identities, network_errors])
        vertices = model.template.vertices + np.tensordot(identity[0], model.identities, 1)
    else:
        errors = estimate.points - generic.rest - model.landmarks[USED].sample(vertices - model.template.vertices)
        _, pose_error = amounts_of(errors[None], generic, [network_errors])
    points = estimate.points - np.tensordot(pose_error[0], similarity_fields(generic.rest), 1)
    mesh = model.template.moved(vertices)
    displacements = model.space.shapes_on(mesh, model.anchored)
    face = replace(LandmarkModel.of(model, mesh.vertices, displacements), rest=points)
    return Rest(estimate, mesh, displacements, face, size)


def _reconstructed_head(model: Model, performer: Performer | None) -> tuple[Floats | None, float]:
    """Its vertices at the template's size and place, and how many times larger it really is."""
    if performer is None or performer.shape is None or performer.shape.shape != model.template.vertices.shape:
        return None, 1.0
    own = model.landmarks.sample(performer.shape)
    templates = model.landmarks.sample(model.template.vertices)
    scale, rotation, shift = fit_similarity(own, templates, model.response.stability)
    return scale * performer.shape @ rotation.T + shift, float(1 / scale)
