"""Telling the person from their expression, whether or not the clip ever shows them at rest.

Low brows may be a frown, or may be how someone looks. Motion is measured from the rest face, so that must be decided.
Each file builds on those above it:

| cues.py             | some measures of a face from the front, such as the brows' height              |
| frontal.py          | turns each frame's landmarks to the front, and reads their cues                |
| action_units.py     | what each muscle does to the cues                                              |
| expression_prior.py | which muscles pull together, and how often                                     |
| inference.py        | from cues to the likeliest muscles, given the person                           |
| features.py         | from a clip's cues to the likeliest person                                     |
| calm.py             | finds the clip's calmest frames                                                |
| rest_estimate.py    | takes any expression out of those: the landmarks, scores and cues of true rest |
| rest.py             | fits a mesh to that estimate                                                   |
| performer.py        | keeps a few frames of a relaxed person, as a prior for their other clips       |

In shapes, f counts frames, l the landmarks that are USED, k the axes of the deformation space, and n vertices.
"""
