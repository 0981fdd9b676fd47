"""The built-in head as animators get it, and the expressions that every generated key copies."""
