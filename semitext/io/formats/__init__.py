"""Step 2: a reader for each format. Each is imported only when a file needs it."""
