"""Face controls: handles on the face, which drive the character's own controls.

| rig.py     | the handles' armature, whose own space is head space                  |
| drivers.py | from the handles to the character's channels                          |
| face.py    | which channels a face's weights are keyed on, with or without handles |
"""
