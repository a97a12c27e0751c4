"""Step 4: which columns hold the text and the label."""
