"""Making lids and lips meet on a character wherever they meet on the donor. Transfer alone does not."""

import numpy as np
from scipy.spatial import cKDTree

from ..binding.openings import MIDDLE, Opening, Openings
from ..binding.template import template
from ..binding.template_fit import template_openings
from ..common import arkit
from ..common.arrays import Floats
from ..common.units import MM
from ..geometry.mesh import Mesh, ramp
from ..geometry.views import FrontView
from .blink import blink
from .deformation_transfer import Donor

SHUT = 1.2 * MM  # an opening narrower than this is modelled shut
WAVES = 5  # sines along an edge, of which corrections are made
LID_CLEARANCE = 0.5 * MM  # in front of the eyeball
CLEARANCE_BLUR = 4 * MM


def _gap_fields(opening: Opening, vertices: Floats, upper_share: float, reach: float) -> Floats:
    """(n, columns) smooth displacements, each of which widens the gap at one column."""
    ends = opening.corners.sample(vertices)[:, 0]
    along = (vertices[:, :1] - ends[0]) / (ends[1] - ends[0])
    orders = np.arange(1, WAVES + 1)
    waves = np.sin(np.pi * orders * along.clip(0, 1))
    shares = np.where(opening.side > 0, upper_share, 1 - upper_share) * opening.side
    fields = waves * (shares * ramp(opening.distance, reach, 0.1 * reach))[:, None]
    effects = opening.gaps(fields)
    # Short waves are damped, since on a coarse mesh several columns lie on one edge.
    return fields @ np.linalg.solve(effects.T @ effects + np.diag(1e-3 * orders**3), effects.T)


def lid_fields(opening: Opening, vertices: Floats) -> Floats:
    return _gap_fields(opening, vertices, 0.85, max(10 * MM, 1.1 * opening.gaps(vertices)[MIDDLE, 1]))


def lip_fields(opening: Opening, vertices: Floats, scale: float) -> Floats:
    return _gap_fields(opening, vertices, 0.35, max(14 * MM * scale, 1.5 * opening.gaps(vertices)[:, 1].max()))


def meet_like(donor: Donor, given: Floats, skin: Mesh, openings: Openings, shapes: Floats) -> None:
    """Mend any shapes (k, n, 3), so that in every mix of them lids and lips meet where the donor's do in `given`."""
    for own, opening in zip(donor.openings[:2], openings[:2], strict=True):
        own_gaps = own.gaps(donor.skin.vertices)[:, 1]
        gaps = opening.gaps(skin.vertices)[:, 1]
        if own_gaps[MIDDLE] > SHUT:
            wanted = own.gaps(given)[..., 1] * gaps.clip(0) / own_gaps.clip(SHUT / 2) * (gaps[MIDDLE] > SHUT)
            shapes[..., 1] += (wanted - opening.gaps(shapes)[..., 1]) @ lid_fields(opening, skin.vertices).T
    own = donor.openings[2]
    opening = openings[2]
    if not opening.sealed:
        partings = own.gaps(given)[..., 1]
        found = opening.gaps(shapes)[..., 1]
        scale = float(np.clip((partings * found).sum() / max((partings**2).sum(), 1e-18), 0.3, 2))
        shapes[..., 1] += (scale * partings - found) @ lip_fields(opening, skin.vertices, scale).T


def slide_lids(skin: Mesh, shapes: Floats, opening: Opening, eyeball: Mesh) -> None:
    """Mend any shapes, so that the lid clears the eyeball by as much as each of them shuts the eye."""
    height = opening.gaps(skin.vertices)[MIDDLE, 1]
    closure = -opening.gaps(shapes)[:, MIDDLE, 1] / max(height, SHUT)
    if height > SHUT and len(eyeball.triangles) and closure @ closure > 0.25:
        closing = np.tensordot(closure / (closure @ closure), shapes, 1)
        closing *= ramp(opening.distance, 20 * MM, 10 * MM)[:, None]
        shapes[..., 2] += np.outer(closure, _clearance(skin, closing, opening, eyeball))


def closures(given: Floats, eye: int) -> Floats:
    """(58,) the share by which each of the template's `given` shapes shuts an eye."""
    gaps = template_openings()[eye].gaps(given)[:, MIDDLE, 1]
    return gaps / gaps[arkit.INDEX[f"eyeBlink{arkit.SIDES[eye]}"]]


def meet_lids(skin: Mesh, shapes: Floats, given: Floats, eye: int, opening: Opening, eyeball: Mesh) -> Floats:
    """Mend shapes (58, n, 3) so that each closes this eye by the same share as the template's `given` one.

    Gives how far (58,) each must draw the eyeball back.
    """
    side = arkit.SIDES[eye]
    index = arkit.INDEX[f"eyeBlink{side}"]
    height = opening.gaps(skin.vertices)[MIDDLE, 1]
    lids = [channel for channel in arkit.channels("eye") if arkit.NAMES[channel].endswith(side)]
    if height <= SHUT:
        shapes[lids] = 0
        return np.zeros(len(shapes))
    closure = closures(given, eye)
    shutting = blink(skin, opening, eyeball)
    missing = closure - opening.gaps(shapes)[:, MIDDLE, 1] / min(opening.gaps(shutting.skin)[MIDDLE, 1], -SHUT)
    touched = np.flatnonzero(np.abs(closure) > 1e-3)
    shapes[touched] += missing[touched, None, None] * shutting.skin
    _stay_in_front(skin, shapes, opening, eyeball)
    shapes[index] = shutting.skin
    return shutting.retreat * closure.clip(0)


def _stay_in_front(skin: Mesh, shapes: Floats, opening: Opening, eyeball: Mesh) -> None:
    """Skin that a brow or a cheek pushes towards a large eyeball slides over it."""
    width = opening.width(skin.vertices)
    centre = opening.centre(skin.vertices)
    near = np.flatnonzero((np.linalg.norm(skin.vertices - centre, axis=1) < 1.3 * width) & ~opening.inside)
    if not len(eyeball.triangles):
        return
    ball = FrontView.of(eyeball, centre, (2.6 * width, 2.6 * width), width / 60)

    def heights(points: Floats) -> Floats:
        under, covered = ball.under(points)
        return np.where(covered, points[:, 2] - under.sample(eyeball.vertices)[:, 2], np.inf)

    least = heights(skin.vertices[near]).clip(max=2 * LID_CLEARANCE)
    for shape in shapes:
        needs = (least - heights(skin.vertices[near] + shape[near])).clip(0) * (least > 0)
        shape[near, 2] += np.minimum(needs, np.linalg.norm(shape[near], axis=1))


def _clearance(skin: Mesh, blink: Floats, opening: Opening, eyeball: Mesh) -> Floats:
    """(n,) how far forward the blink must carry the lid so that it slides over the eyeball, not through it."""
    width = opening.width(skin.vertices)
    frame = opening.centre(skin.vertices), (1.6 * width, 1.6 * width), width / 100
    ball = FrontView.of(eyeball, *frame)
    moving = np.linalg.norm(blink, axis=1) > 0.2 * MM
    lid = Mesh(
        skin.vertices, skin.triangles[moving[skin.triangles].any(axis=1) & ~opening.inside[skin.triangles].any(axis=1)]
    )
    push = np.zeros(len(skin.vertices))
    share = ramp(-blink[:, 1], 0, -0.5 * blink[:, 1].min())
    for weight in (1.0, 0.6):
        posed = skin.vertices + weight * (blink + push[:, None] * [0, 0, 1])
        points = FrontView.of(lid.moved(posed), *frame).fragments.points
        places = points.sample(posed)
        grip = points.sample(share[:, None])[:, 0]
        under, covered = ball.under(places)
        sunk = under.sample(eyeball.vertices)[:, 2] + LID_CLEARANCE - places[:, 2]
        needs = np.flatnonzero(covered & (sunk > 0) & (sunk < 0.4 * width) & (grip > 0.3))[::7]
        near = np.flatnonzero(share > 0)
        if len(needs):
            distances = cKDTree(posed[near, :2]).sparse_distance_matrix(
                cKDTree(places[needs, :2]), 3 * CLEARANCE_BLUR, output_type="ndarray"
            )
            lifts = (sunk[needs] / grip[needs])[distances["j"]] * np.exp(-((distances["v"] / CLEARANCE_BLUR) ** 2) / 2)
            most = np.zeros(len(near))
            np.maximum.at(most, distances["i"], lifts)
            push[near] += share[near] * most * (1.0 if weight == 1 else 0.8 / weight)
    return push


def meet_lips(skin: Mesh, shapes: Floats, given: Floats, opening: Opening) -> Floats:
    """Mend shapes so that the lips part as in the template's `given` ones, at the mouth's own scale.
    Gives the displacement (n, 3) that shuts a mouth modelled ajar, which is zero for others.
    """
    source = template()
    own = template_openings()[2]
    scale = np.clip(opening.width(skin.vertices) / own.width(source.skin.vertices), 0.3, 2)
    gaps = opening.gaps(skin.vertices)[:, 1]
    fields = lip_fields(opening, skin.vertices, scale)
    wanted = own.gaps(given)[..., 1]
    found = opening.gaps(shapes)[..., 1]
    # The jaw's travel follows the face's size and not the mouth's, and everything else must match it.
    jaw = arkit.INDEX["jawOpen"]
    wanted *= np.clip(found[jaw, MIDDLE] / wanted[jaw, MIDDLE], 0.8 * scale, 1.25 * scale)
    touched = np.flatnonzero(np.abs(wanted).max(axis=1) > 0.01 * MM)
    if not opening.sealed:
        shapes[touched, :, 1] += (wanted - found)[touched] @ fields.T
    shut = np.zeros_like(shapes[0])
    if gaps[MIDDLE] > 1.5 * SHUT:
        shut[:, 1] = -fields @ (gaps - 0.3 * MM).clip(0)
    return shut
