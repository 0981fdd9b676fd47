"""Action units, the single moves of a face's muscles, and what each does to the cues.

The built-in model tells what a unit does to the distances. Its skin has no folds, and the scores answer real faces
differently, so data/tables/action_units.csv has those, and what real faces add to some distances.
docs/figures.md says how the numbers were chosen.
"""

from functools import cache

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ...model.builtin import builtin_model
from ..landmark_model import LandmarkModel
from ..tables import amounts, table
from .cues import DISTANCES, cue_vector, distances

UNITS = tuple(row["unit"] for row in table("action_units"))
LESSER = 0.5  # of the main units or shapes in a table's row, which the lesser ones reach


def unit_vector(names: str) -> Floats:
    """(units,) with ones for those that are named, with spaces between them."""
    return np.eye(len(UNITS))[[UNITS.index(name) for name in names.split()]].sum(axis=0)


def units_of(row: dict[str, str]) -> Floats:
    """(units,) at full strength, for a row of expressions.csv or lid_states.csv."""
    return unit_vector(row["main"]) + LESSER * unit_vector(row["lesser"])


def _arkit_vector(names: str) -> Floats:
    """(52,). A name without a side stands for both."""
    return np.eye(len(arkit.NAMES))[arkit.channels(*names.split())].sum(axis=0)


# (units, 52) the ARKit weights that play each unit at full strength, and those that the network draws for it.
TO_ARKIT = np.array(
    [_arkit_vector(row["arkit"]) + LESSER * _arkit_vector(row["lesser"]) for row in table("action_units")]
)
AS_DRAWN = np.array([_arkit_vector(row["drawn_as"] or row["arkit"]) for row in table("action_units")])


@cache
def response() -> Floats:
    """(units, cues) what each unit adds to the cues at full strength."""
    model = builtin_model()
    effects = AS_DRAWN @ distances(np.tensordot(model.from_arkit, LandmarkModel.generic(model).shapes, 1))
    gap = DISTANCES.index("gap")
    effects[:, gap] = effects[:, gap].clip(0)  # lips that are pushed together do not pass each other
    added = np.array([cue_vector(amounts(row["cues"])) for row in table("action_units")])
    added[:, : len(DISTANCES)] += effects
    return added
