"""What a take is solved again from."""

import warnings

import numpy as np

from ...common.arrays import Floats
from ...common.errors import FaceDefWarning
from ...model.builtin import builtin_model, first_basis
from ...model.model import Model
from ...takes.fixes import tracked
from ...takes.settings import Settings
from ...takes.take import Take

SAME_BASIS = 1e-5  # between two copies of one model's `from_arkit`


def settings_of(take: Take, offered: Model | None = None) -> Settings:
    """Of a video's take.

    One from before version 4 has none, so they are read off its result. The `offered` model counts if it made the take.
    """
    if take.settings:
        return take.settings
    filming = tracked(take)[1]
    # Versions 1 and 2 have no folds, and do not tell a named rest frame from one that was found.
    has_folds = take.evidence is not None and take.evidence.has("folds")
    keeps_rest = filming.marks or (filming.resting is None and has_folds)
    rest_frame = filming.first_frame + take.rest_frame if keeps_rest else None
    return Settings(filming.camera.focal, rest_frame, rate=take.rate or 1.0, model=_trained_model(take, offered))


def _trained_model(take: Take, offered: Model | None) -> Model | None:
    basis = tracked(take)[0].from_arkit
    if basis is None:
        return None

    def is_basis(other: Floats) -> bool:
        return other.shape == basis.shape and np.allclose(other, basis, atol=SAME_BASIS)

    if offered and is_basis(offered.from_arkit):
        return offered
    if not (is_basis(builtin_model().from_arkit) or is_basis(first_basis())):
        message = f"{take.source} does not hold the model that tracked it, so the built-in one was used."
        warnings.warn(f"{message} To keep that model, choose it as Model first.", FaceDefWarning, stacklevel=1)
    return None
