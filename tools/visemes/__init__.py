"""The recipe of the head that finds visemes in Whisper's encoding: `python build.py visemes`."""
