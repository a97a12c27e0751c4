"""Step 1: an input's bytes, its encoding and its format."""
