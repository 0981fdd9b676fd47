"""The steps that make the built-in model and head from MakeHuman's data."""
