"""The multi-label method, on the corpus, sample, folds and scorer that one label a text uses."""
