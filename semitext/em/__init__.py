"""One EM loop for every mixture. Read `loop.py` first.

Models differ in their family (what a component is), their supervision (which components a row
may use) and their blocks (where the rows live). Nothing here knows text, users' files or
scikit-learn.
"""
