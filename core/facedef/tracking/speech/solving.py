"""Adding the sound to a solution. The solver runs on every frame, from what the picture has given or else from rest."""

from collections.abc import Callable

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...common.regions import PARTS
from ...model.model import Model
from ...vision.threads import one_thread_each
from ..clips import UnseenClip
from ..tracker import solved_rows
from .poses import SPOKEN, likeliest_weights
from .tongue import TONGUE, heard_tongue

MOUTH = np.isin(np.arange(len(arkit.NAMES)), PARTS["mouth"])


def articulation(evidence: Evidence, coordinates: Floats, model: Model, progress: Callable[[int], None]) -> Floats:
    """(f, 52) what the sound adds to the weights of the picture's coordinates (f, k).

    The evidence has `visemes`, `loudness` and `voice`, and `sight` if there was a picture.
    """
    seen = arkit.tidied(coordinates @ model.to_arkit)
    voice = evidence["voice"][:, None]
    # Where the mouth is hidden the picture's guess at it is worth nothing, and the sound's takes its place.
    blind = voice * (1 - evidence["sight"][:, None] if evidence.has("sight") else 1)
    filled = blind * (likeliest_weights(evidence, seen) - seen) * MOUTH
    start = coordinates + filled @ model.from_arkit
    heard = Evidence(evidence.times, {"picture": start, "visemes": evidence["visemes"], "voice": evidence["voice"]})
    with one_thread_each():
        solved = solved_rows(UnseenClip(heard, model, None), evidence.times, progress, ())[0]
    contacts = (solved[:, -start.shape[1] :] - start) @ model.to_arkit * SPOKEN * voice
    change = arkit.tidied(seen + filled + contacts) - seen
    change[:, TONGUE] = heard_tongue(evidence)
    return change
