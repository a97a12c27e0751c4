"""The tuned numbers of the default method. docs/accuracy.md says what each part adds.

A fit takes its numbers from the `Recipe` that it is given, so an ablation is
`replace(RECIPE, marker_boost=0)`. Limits that only bound time or rounding stay beside their code.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Weights(NamedTuple):
    """Of each expert, before the held-out labels have spoken. One with no weight is not fitted."""

    svm: float = 0  # for multi-label, this and the other SVMs are ridge regressions
    vector_svm: float = 0
    em: float = 0
    vector_em: float = 0
    student: float = 0
    naive_bayes: float = 0
    discriminant: float = 0
    distilled: float = 0

    def used(self) -> dict[str, float]:
        return {name: weight for name, weight in self._asdict().items() if weight}


class Stacks(NamedTuple):
    """The experts are stacked several times, each time for another purpose."""

    for_the_prior: Weights
    as_teachers: Weights
    in_the_end: Weights
    without_a_pool: Weights


@dataclass(frozen=True)
class Recipe:
    # --- The sample that the experts learn from.
    # More unlabeled texts cost time and add little. Only EM reads those beyond.
    max_pool: int = 20_000
    max_pool_to_encode: int = 10_000
    min_pool: int = 200  # a smaller pool says too little of the class prior or of its clusters
    most_copies: int = 3  # of one unlabeled text, or a thousand "n/a" would make a class
    # In a smaller corpus, words seen once are too much of what is known to leave out.
    min_texts_to_drop_rare_terms: int = 2000
    # Short texts have too few words, so the SVMs also get these terms, weighted beside words.
    character_weight: float = 1.0
    pair_weight: float = 0.6
    # Only the SVMs see boilerplate, and quietly. A template that marks a class is then boosted.
    boilerplate_weight: float = 0.3
    # An encoder reads a class's name as a clearer example than most texts are. Words gain nothing
    # from more weight on it, since it has so few of them. `class_names.trust` lowers the weight.
    name_weight_with_an_encoder: float = 3.0
    name_log_odds: float = 2.0  # that the names tell of the texts, as most people's do
    name_tilt: float = 0.5  # and how much likelier a text's own name then is to rank first
    folds: int = 5
    near_copy_cosine: float = 0.7  # such texts are held out together, or one gives the other away

    # --- Clusters found without labels, and the out-of-scope texts that they reveal.
    most_clusters: int = 160
    cluster_rounds: int = 6  # they only sketch the pool
    cluster_sharpness: float = 5.0
    cluster_concentration: float = 4.0  # of an encoder's vectors, times the sharpness
    most_coverage: float = 1.5  # more labels than expected say nothing more
    imagined_labels: float = 0.1  # in each cluster, so that a small one is not judged by chance
    label_weight_rounds: int = 3
    least_out_of_scope: float = 0.08  # a smaller share of the pool does no harm
    # How seldom chance may leave such a gap, to tell the user of it and to act on it.
    gap_is_likely: float = 0.05
    gap_is_certain: float = 0.01
    trust_in_chance: float = 0.6  # gaps that chance explains still say something of novelty

    # --- The class prior.
    evens_out_labels: bool = True  # small differences between the labels' counts are chance
    # The pool corrects it twice: by the SVM's scores, and by the clusters. Among more classes than
    # this, both add more noise than they remove, unless the clusters have an encoder's help.
    most_classes_to_correct: int = 10
    held_prior_spread: float = 0.1  # of the log prior, which leaves it all but fixed
    free_prior_spread: float = 1.0  # which lets the evidence speak
    # Even a right prior loses to a free one by more than theory says. But labels in exactly equal
    # numbers were dealt out so, and give little reason to assume an even pool.
    caution: float = 1.6
    caution_if_dealt: float = 0.8
    enough_support: float = 0.7  # mean scores are noisy, so this much of a change confirms it all
    cluster_prior_rounds: int = 1  # more would follow the clusters' own mistakes

    # --- The SVMs.
    marker_boost: float = 6.0  # for terms that several texts of one class have, and few others
    trusted_share: float = 0.7  # of the rows guessed for each class, the most confident
    guess_cost: float = 0.2  # beside 1 for a true label
    # Teachers with an encoder know more than their student can, and so are trusted further.
    distilled_share: float = 1.0
    distilled_cost: float = 0.5

    # --- EM.
    # Every text counts as this many words, which keeps responsibilities soft. Near 3 they collapse.
    first_sharpness: float = 6.0
    sharpness: float = 4.5
    emphasis: float = 0.8  # the power of the factor on words that tell the classes apart
    rounds: tuple[int, int] = (4, 9)  # of the first run and the second
    fold_rounds: tuple[int, int] = (2, 4)  # the folds only judge the experts, so they stop sooner
    # A small pool is soon overfitted, and many labels start near the end. But from keywords alone,
    # or from a few labels a class in a large pool, EM has far to go.
    long_rounds: tuple[int, int] = (8, 19)
    few_a_class: int = 5
    large_pool: int = 5000
    # In a smaller pool, a text's own words would be much of the evidence about it, so the E-step
    # leaves them out. In a larger one that costs more time than it is worth.
    most_to_leave_one_out: int = 5000
    rounds_on_all_rows: int = 3  # these start where the sample left off
    unlabeled_per_label: float = 6  # the pool weighs at most this many times the labels
    # Among many classes some starve unless held to the prior. Among few, a wrong prior is the
    # greater risk. So the hold grows with each class, up to a limit.
    hold_per_class: float = 1 / 40
    most_hold: float = 0.5
    imagined_texts: float = 2.0  # with each term, that say nothing of its class
    vector_concentration: float = 25.0
    vector_rounds: int = 4
    vector_hold: float = 0.75
    discriminant_sharpness: float = 3.0  # it learns from nearly hard guesses
    discriminant_shrinkage: float = 0.5  # this many mean variances are added to each

    # --- Stacking.
    words_only: Stacks = Stacks(
        for_the_prior=Weights(svm=8.0),
        as_teachers=Weights(svm=5.0, em=0.5),
        in_the_end=Weights(svm=3.0, em=0.3, student=2.7, naive_bayes=0.4),
        without_a_pool=Weights(svm=5.0, em=0.05),
    )
    with_an_encoder: Stacks = Stacks(
        for_the_prior=Weights(svm=4.0, vector_svm=5.0),
        as_teachers=Weights(svm=2.5, vector_svm=4.0, em=0.3, vector_em=0.4),
        in_the_end=Weights(
            svm=1.5,
            vector_svm=2.0,
            em=0.15,
            vector_em=0.15,
            student=1.8,
            naive_bayes=0.25,
            discriminant=0.35,
        ),
        without_a_pool=Weights(svm=2.5, vector_svm=4.0, em=0.03, vector_em=0.1),
    )
    when_distilled: Weights = Weights(svm=1.0, em=0.1, distilled=5.0)
    weight_spread: float = 0.8  # of the prior on each weight's logarithm
    pull: float = 3.0  # how hard the offsets are pulled towards the class prior
    # A class with few labels is scored too low on the texts that are unlike them, so the stack
    # keeps this much less of the class prior than Bayes' rule would.
    lift_for_rare_classes: float = 0.5

    # --- Calibration. `calibration.smoothing` has the reasons.
    # The held-out labels chose the stack's weights too, so they flatter it a little.
    confidence: float = 0.9
    scale_spread: float = 0.4  # of the prior on the logarithm of the scores' scale
    unseen_per_class: float = 0.4
    full_agreement: float = 0.66
    smoothing_per_disagreement: float = 4.0
    most_smoothing: float = 0.7

    # --- Multi-label.
    label_teachers: Weights = Weights(svm=0.75, em=0.25, vector_svm=1.5)
    label_experts: Weights = Weights(svm=0.5, em=0.25, vector_svm=0.6, student=0.6)
    # A fold with the pool costs five without it. All labels share the experts' weights, so this
    # many texts settle them.
    held_out_with_a_pool: int = 1000
    label_rounds: tuple[int, int] = (0, 2)  # of EM's two runs, whose tables are large here
    ridge_penalty: float = 0.4
    ridge_steps: int = 7
    least_stress: float = 0.15  # on a term that marks no label
    vector_stress: float = 0.5
    label_guess_cost: float = 0.1  # beside 1 for a true label
    # In multiples of a label's share: the pool's best texts are taken to have it, the next are left
    # out as uncertain, and the rest are taken not to.
    trusted_multiple: float = 0.7
    uncertain_multiple: float = 2.0
    # The spreads of normal priors: on the logarithms of each expert's weight, of all their weights
    # together and of each label's slope, and on each label's offset.
    calibration_spreads: tuple[float, float, float, float] = (0.3, 0.6, 0.25, 0.8)
    imagined_examples: float = 1.5  # draw each label's share towards that of the average label
    least_threshold: float = 0.1  # F1 would give a hopeless label to every text
    enough_for_always: int = 10  # a label that all of this many texts have is on every text

    # --- Finding one class. docs/accuracy.md names the corpora that these were tuned on.
    find_penalty: float = 1.0
    # An unwanted text that was read is mostly a near miss, and shares the wanted ones' words.
    find_unwanted_cost: float = 0.15
    # The kernel keeps more of the variance along the pool's leading axes than the floor that it
    # keeps along the others. With fewer axes, a class that has words of its own is blurred.
    find_axes: int = 100
    find_floor: float = 0.35
    # But the very longest axes only tell the commonest kind of text from all the rest.
    find_damping: float = 0.07
    find_vectors: float = 0.5  # the length of an encoder's vector, beside 1 for the terms
    # The means and spreads of normal priors: on the logarithm of the rise in log-odds for each
    # standard deviation of the score, and on the log-odds of the class's share.
    find_log_slope: tuple[float, float] = (0.4, 0.7)
    find_log_odds: tuple[float, float] = (-3.0, 1.5)
    recall_confidence: float = 0.95  # how often a recall that is promised must be reached


RECIPE = Recipe()
