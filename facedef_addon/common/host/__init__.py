"""Whether FaceDef can work in this Blender, on this computer."""
