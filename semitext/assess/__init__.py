"""From a model's answers and the true labels to every figure that a user sees."""
