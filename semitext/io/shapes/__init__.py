"""Step 3: where the table lies among the rows or objects that a reader has found."""
