"""Compares the links of each kind of road user, and the conflicts, with PyPI's lanelet2."""
