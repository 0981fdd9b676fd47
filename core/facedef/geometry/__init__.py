"""Triangle meshes and what is computed on them. Knows nothing of faces."""
