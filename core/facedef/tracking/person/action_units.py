"""Action units, the single moves of a face's muscles: what each does to the cues, and which pull together.

They are in data/tables/action_units.csv and expressions.csv. The built-in model cannot tell this, since its skin has no
folds and the networks answer real faces differently. docs/figures.md says how the numbers were chosen.
"""

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ..tables import amounts, table
from .cues import cue_vector

UNITS = tuple(row["unit"] for row in table("action_units"))


def unit_vector(values: dict[str, float]) -> Floats:
    """(units,) with zeros for those that are not named."""
    vector = np.zeros(len(UNITS))
    vector[[UNITS.index(unit) for unit in values]] = list(values.values())
    return vector


def _arkit_vector(values: dict[str, float]) -> Floats:
    """(52,). A name without a side stands for both."""
    weights = np.zeros(len(arkit.NAMES))
    for prefix, weight in values.items():
        weights[arkit.channels(prefix)] = weight
    return weights


# (units, 52) the ARKit weights that play each unit at full strength.
TO_ARKIT = np.array([_arkit_vector(amounts(row["arkit"])) for row in table("action_units")])
# (units, cues) what each unit adds to the cues at full strength.
RESPONSE = np.array([cue_vector(amounts(row["cues"])) for row in table("action_units")])
# Each expression's frequency beside the others', and its units at full strength.
REPERTOIRE = {row["expression"]: (float(row["frequency"]), amounts(row["units"])) for row in table("expressions")}
