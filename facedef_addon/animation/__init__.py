"""From takes and layers to actions."""
