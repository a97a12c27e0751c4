"""How predictions are scored."""

import numpy as np

from semitext.em.rows import Array


def breakeven(is_positive: Array, scores: Array) -> float:
    """Precision when as many documents are accepted as are positive, where it equals recall.

    Documents that tie at the cut-off share the places left, as a random order would on average.
    """
    places = int(is_positive.sum())
    if not places:
        raise ValueError("Breakeven needs at least one positive document.")
    cutoff = np.sort(scores)[-places]
    above, tied = scores > cutoff, scores == cutoff
    hits = is_positive[above].sum() + (places - above.sum()) * is_positive[tied].mean()
    return float(hits / places)


def accuracy_and_macro_f1(truth: Array, predicted: Array) -> tuple[float, float]:
    from sklearn.metrics import f1_score

    return float(np.mean(truth == predicted)), float(f1_score(truth, predicted, average="macro"))
