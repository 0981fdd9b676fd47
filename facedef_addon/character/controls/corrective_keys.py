"""The drivers of corrective keys. They are simple expressions, so they run without FaceDef and without Python."""

from bpy.types import Key, ShapeKey

from facedef.model.correctives import CORRECTIVES, inputs_of

from ...common.handle_drivers import CORRECTIVE_VARIABLE, is_corrective


def drive_correctives(keys: dict[str, ShapeKey]) -> None:
    """For one mesh's keys, by the names of their shapes. An expression that it lacks counts as zero."""
    for name in CORRECTIVES.keys() & keys.keys():
        if not (keys[name].id_data.animation_data and _driver_of(keys[name])):
            _drive(name, keys)


def _driver_of(key: ShapeKey) -> object:
    return key.id_data.animation_data.drivers.find(key.path_from_id("value"))


def _drive(name: str, keys: dict[str, ShapeKey]) -> None:
    driver = keys[name].driver_add("value").driver
    read = [each for each in inputs_of(name) if each in keys]
    variables = {each: f"v{number}" if number else CORRECTIVE_VARIABLE for number, each in enumerate(read)}
    for each, letters in variables.items():
        variable = driver.variables.new()
        variable.name = letters
        variable.targets[0].id_type = "KEY"
        variable.targets[0].id = keys[each].id_data
        variable.targets[0].data_path = keys[each].path_from_id("value")
    factors = []
    for factor in CORRECTIVES[name]:
        terms = "".join(f"{gain:+g}*{variables[each]}" for each, gain in factor.gains.items() if each in variables)
        factors.append(f"clamp({factor.offset:g}{terms})")
    driver.expression = "*".join(factors)


def corrective_names(keys: Key) -> set[str]:
    """Those of its keys that such a driver sets."""
    drivers = keys.animation_data.drivers if keys.animation_data else ()
    paths = {curve.data_path for curve in drivers if is_corrective(curve)}
    return {key.name for key in keys.key_blocks if key.path_from_id("value") in paths} if paths else set()
