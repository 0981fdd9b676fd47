"""Telling the drivers of the face controls from the user's. Each begins with its channel's value at rest."""

from bpy.types import ID, FCurve

FIRST_VARIABLE = "facedef"


def is_handles(curve: FCurve) -> bool:
    variables = curve.driver.variables
    return bool(variables) and variables[0].name == FIRST_VARIABLE


def handle_drivers(owner: ID) -> list[FCurve]:
    return list(filter(is_handles, getattr(getattr(owner, "animation_data", None), "drivers", ())))


def users_drivers(owner: ID) -> list[FCurve]:
    return [each for each in getattr(getattr(owner, "animation_data", None), "drivers", ()) if not is_handles(each)]


def rest_of(curve: FCurve) -> float:
    try:
        return float(curve.driver.expression.partition(" ")[0])
    except ValueError:  # the user has rewritten it
        return 0.0
