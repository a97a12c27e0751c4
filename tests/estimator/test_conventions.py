"""What users of scikit-learn, Dask and file objects expect of every estimator."""

import io

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline

import semitext
from tests.tickets import tickets

TEXTS, LABELS = tickets(300)
TRUTH = np.arange(300) % 3
POINTS = np.random.default_rng(0).normal(size=(300, 3)) + 8 * np.eye(3)[TRUTH]


@pytest.fixture
def merged():
    """A frame whose rows come in another order on each run."""
    left = pd.DataFrame(POINTS, columns=list("xyz")).assign(key=range(300), text=TEXTS)
    right = pd.DataFrame({"key": range(300), "label": LABELS, "number": TRUTH})
    right["weight"] = (TRUTH > 0) + 1e-9
    with dask.config.set(scheduler="threads", num_workers=4):
        frames = [dd.from_pandas(frame, npartitions=5) for frame in (left, right)]
        yield frames[0].merge(frames[1], on="key", broadcast=False)


@pytest.mark.filterwarnings("error:The rows and their labels")
def test_columns_of_a_dask_merge_stay_together(merged):
    model = semitext.TextClassifier("nb").fit(merged.text, merged.label)
    twin = semitext.TextClassifier("nb").fit(TEXTS, LABELS)
    np.testing.assert_allclose(model.predict_proba(TEXTS), twin.predict_proba(TEXTS), atol=1e-3)
    assert model.score(merged.text, merged.label) == twin.score(TEXTS, LABELS)
    X = merged[list("xyz")]
    assert semitext.EMGaussianClassifier().fit(X, merged.label).score(X, merged.label) == 1
    tied = semitext.KMeans(3, random_state=0).fit(X, labels=merged.number)
    np.testing.assert_allclose(tied.cluster_centers_, 8 * np.eye(3), atol=0.5)
    weighted = semitext.GaussianMixture(1).fit(X, sample_weight=merged.weight)
    np.testing.assert_allclose(weighted.means_[0], POINTS[TRUTH > 0].mean(axis=0), atol=1e-5)


def test_columns_of_separate_runs_are_warned_of(merged):
    with pytest.warns(UserWarning, match="persist"):
        semitext.TextClassifier("nb").fit(merged.text.compute(), merged.label)


def test_reordered_columns_are_refused_after_a_dask_fit():
    frame = pd.DataFrame(POINTS, columns=list("xyz"))
    model = semitext.KMeans(3).fit(dd.from_pandas(frame, npartitions=2))
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame[list("zyx")])


def test_save_and_load_take_file_objects(tmp_path):
    with sklearn.config_context(enable_metadata_routing=True):
        model = semitext.KMeans(3).set_fit_request(sample_weight=True).fit(POINTS)
    model.save(file := io.BytesIO())
    model.save(tmp_path / "model")
    assert file.getvalue() == (tmp_path / "model").read_bytes()
    file.seek(0)
    np.testing.assert_array_equal(semitext.load(file).predict(POINTS), model.labels_)
    with pytest.raises(TypeError, match="'wb'"):
        model.save(io.StringIO())


def test_set_output_on_a_pipeline():
    pipeline = make_pipeline(semitext.TextVectorizer(), semitext.KMeans(2))
    distances = pipeline.set_output(transform="pandas").fit_transform(TEXTS)
    assert list(distances.columns) == ["kmeans0", "kmeans1"]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_single_warm_rounds_converge_when_scikit_learns_do():
    start = {"means_init": POINTS[:3] / 4, "weights_init": [1 / 3] * 3}
    start["precisions_init"] = np.array([np.eye(3) / 9] * 3)

    def rounds(kind):
        model = kind(3, warm_start=True, max_iter=1, **start)
        return next(count for count in range(100) if model.fit(POINTS).converged_)

    assert rounds(semitext.GaussianMixture) == rounds(GaussianMixture) > 1


@pytest.mark.parametrize(
    ("X", "kind", "message"),
    [
        ([[1.0], [np.nan]], ValueError, "contains NaN"),
        ([1.0, 2.0], ValueError, "Expected 2D array"),
        ([[{}], [{}]], TypeError, "must be a string or a real number"),
    ],
)
def test_a_refused_matrix_is_the_users_mistake(X, kind, message):
    fitted = semitext.KMeans(1).fit([[0.0], [1.0]])
    for method in semitext.KMeans(1).fit, fitted.predict:
        with pytest.raises(semitext.InputError, match=message) as raised:
            method(X)
        assert isinstance(raised.value, kind)
