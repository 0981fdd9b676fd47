"""From takes and layers to actions.

| takes.py, performers.py | what the .blend stores of each                                              |
| layers.py, timing.py    | a take on a character with its sliders, and the frames in which it plays    |
| binding_job.py          | the worker's part in getting a character ready for some takes               |
| baking.py               | from the layers' mix to curves of the character's controls, and of its head |
| keying.py               | adding the offsets to those curves, and reducing their keys                 |
| polish/                 | offsets, blinks, the eye line, and adding face controls                     |
| writing/                | writing those curves, as the active action or as a strip in the NLA         |
| mixer.py, rate.py       | doing that again when a slider or the scene's frame rate changes            |
| status.py               | what the panel says when a character does not play its layers               |
| preview.py, live.py     | showing a face without keys                                                 |
| posing.py               | reading the animator's pose back as a take's weights                        |
| own_mesh.py             | a sequence's own object                                                     |

A character's `owner` is the object that holds its settings. In writing/ an owner is instead any block
that has animation: an object, an armature or a mesh's shape keys. A `holder` has one owner's curves in an action, and a
`user` is what plays an action: animation data, or a strip. There are 53 weights where the 52 have been prepared for a
character: the last one shuts a mouth that is modelled ajar. A 54th raises the tongue.
"""
