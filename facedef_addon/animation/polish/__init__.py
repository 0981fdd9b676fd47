"""What the animator adds to a take, and keys that they can work with.

| offsets.py    | what they have keyed on FaceDef's curves, less what FaceDef had put there |
| own_layers.py | what they have keyed in NLA layers over those                             |
| sampling.py   | evaluating the animation in other frames, without leaving the current one |
| eye_line.py   | where a layer's Look At object is, as the head sees it                    |
| reducing.py   | Reduce Keys                                                               |
| blinks.py     | a layer's blinks, in the scene's frames                                   |
| weights.py    | all that plays, as a take's weights again                                 |
| switching.py  | adding and removing face controls, with the offsets going along           |
"""
