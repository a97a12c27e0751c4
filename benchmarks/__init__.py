"""Measurements for the docs. They are no part of the package."""
