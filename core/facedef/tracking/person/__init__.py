"""Telling the person from their expression, whether or not the clip ever shows them at rest."""
