"""Writing curves, as the active action or as a strip in the NLA."""
