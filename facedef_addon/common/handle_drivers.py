"""Telling FaceDef's drivers from the user's. One of the face controls begins with its channel's value at rest."""

from bpy.types import ID, FCurve

FIRST_VARIABLE = "facedef"
CORRECTIVE_VARIABLE = "facedef_fix"  # likewise the first, for a corrective key


def is_handles(curve: FCurve) -> bool:
    variables = curve.driver.variables
    return bool(variables) and variables[0].name == FIRST_VARIABLE


def is_corrective(curve: FCurve) -> bool:
    variables = curve.driver.variables
    return bool(variables) and variables[0].name == CORRECTIVE_VARIABLE


def handle_drivers(owner: ID) -> list[FCurve]:
    return list(filter(is_handles, getattr(getattr(owner, "animation_data", None), "drivers", ())))


def users_drivers(owner: ID) -> list[FCurve]:
    drivers = getattr(getattr(owner, "animation_data", None), "drivers", ())
    return [each for each in drivers if not (is_handles(each) or is_corrective(each))]


def rest_of(curve: FCurve) -> float:
    try:
        return float(curve.driver.expression.partition(" ")[0])
    except ValueError:  # the user has rewritten it
        return 0.0
