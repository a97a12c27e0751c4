"""`semitext label`: a person labels texts while a model learns from them.

The `Session` holds the work and answers each key at once. The `Learner` does everything slow, in a
process of its own. They exchange the values in `messages`, and neither knows of the `server`.
"""
