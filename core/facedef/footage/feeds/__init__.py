"""Pictures and sound as they come: from a camera, or from a clip that plays at its own speed."""
