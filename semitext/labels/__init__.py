"""The one path for labels, whoever gave them and however many a text has.

What files, the page and Python say of texts enters a `table`, and `resolve` makes that one answer
for each text. `identity` says when two texts, or two spellings of a class, are the same.
"""
