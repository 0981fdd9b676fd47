"""Patches of skin move as the face under them does. Ours; the patches stand in for the image mesh of thesis 6.1.

    E = ½ Σ trustᵢ · rᵢᵀ Cᵢ⁻¹ rᵢ

rᵢ is how far patch i was found from where the face has it, across the line of sight, in metres. Cᵢ is wide along an
edge and narrow across it. skin/flow.py finds the patches and linearises the sum.
"""

from ..quadratic import Quadratic
from ..window import Window

NEEDS = ("closeups",)


def term(window: Window) -> Quadratic | None:
    return window.flow.energy.scaled(window.spans) if window.flow else None
