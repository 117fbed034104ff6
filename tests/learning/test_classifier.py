from enum import Enum

import numpy as np
import pytest
from sklearn.datasets import load_digits, load_wine
from sklearn.decomposition import PCA
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import sparseprop_viz as sp
from sparseprop_viz.learning.layers import Layers
from sparseprop_viz.learning.losses import race_entropy


def test_yin_yang_is_balanced_and_follows_its_definition():
    sets = [sp.datasets.yin_yang(split) for split in ("train", "validation", "test")]
    assert [len(labels) for _, labels in sets] == [5000, 1000, 1000]
    assert len({x for features, _ in sets for x in features[:, 0]}) == 7000
    features, labels = sets[0]
    assert np.ptp(np.unique(labels, return_counts=True)[1]) == 1
    for (x, y, *mirrored), label in zip(features, labels, strict=True):
        left, right, middle = (abs(complex(x - centre, y - 0.5)) for centre in (0.25, 0.75, 0.5))
        outer = "yang" if left <= 0.25 or (y > 0.5 and right > 0.25) else "yin"
        assert label == ("dot" if left < 0.1 or right < 0.1 else outer)
        assert middle <= 0.5
        assert mirrored == [1 - x, 1 - y]


def test_the_default_classifier_learns_yin_yang():
    classifier = sp.SpikingClassifier(random_state=0).fit(*sp.datasets.yin_yang())
    assert classifier.score(*sp.datasets.yin_yang("test")) >= 0.97
    assert classifier.loss_curve_[-1] < classifier.loss_curve_[0] / 5


@pytest.mark.slow
def test_the_default_classifier_learns_digits():
    split = train_test_split(*load_digits(return_X_y=True), random_state=0)
    assert sp.SpikingClassifier(random_state=0).fit(*split[::2]).score(*split[1::2]) >= 0.965


def test_the_classifier_works_in_a_pipeline_under_cross_validation():
    pipeline = make_pipeline(
        StandardScaler(), PCA(4), sp.SpikingClassifier(epochs=50, random_state=0)
    )
    assert cross_val_score(pipeline, *load_wine(return_X_y=True), cv=2).mean() > 0.9


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_classifier_passes_scikit_learns_own_checks():
    check_estimator(sp.SpikingClassifier(hidden=20, epochs=20))


def test_a_seed_reproduces_a_fit_and_the_first_output_spike_is_the_prediction():
    features, labels = sp.datasets.yin_yang(size=100)
    fits = [sp.SpikingClassifier(epochs=2, random_state=s).fit(features, labels) for s in (1, 1, 2)]
    first, again, other = (fit.predict_proba(features) for fit in fits)
    np.testing.assert_array_equal(first, again)
    assert np.abs(first - other).max() > 0.01
    for spikes, answer in zip(fits[0].spikes(features), fits[0].predict(features), strict=True):
        outputs = spikes.neurons[spikes.neurons >= spikes.n - 3]
        assert fits[0].classes_[outputs[0] - (spikes.n - 3)] == answer


def test_features_may_have_any_scale_be_constant_or_lie_outside_the_training_range():
    rng = np.random.default_rng(0)
    signal = rng.uniform(-1, 1, 200)
    features = np.column_stack([1e-9 * signal + 1, np.ones(200), 1e200 * rng.standard_cauchy(200)])
    classifier = sp.SpikingClassifier(random_state=0).fit(features, signal > 0)
    assert classifier.predict([[1e9, -5, 0], [-1e9, 5, 0]]).tolist() == [True, False]


@pytest.mark.parametrize("pair", [(0.5, 1.5), ("b", "a"), (None, "a"), tuple(Enum("Kind", "A B"))])
def test_class_labels_may_have_any_type(pair):
    features, labels = np.linspace(0, 1, 20)[:, None], [pair[0]] * 10 + [pair[1]] * 10
    classifier = sp.SpikingClassifier(epochs=60, random_state=0).fit(features, labels)
    assert classifier.predict([[0], [1]]).tolist() == list(pair)
    assert classifier.score([[0], [0]], pair) == 0.5


def test_a_refused_fit_keeps_the_earlier_one():
    features, labels = sp.datasets.yin_yang(size=30)
    classifier = sp.SpikingClassifier(epochs=1).fit(features, labels)
    before = classifier.predict_proba(features)
    with pytest.raises(ValueError, match="more than one class"):
        classifier.fit(features[:, :2], ["yin"] * 30)
    with pytest.raises(ValueError, match="hidden must be a whole number"):
        classifier.set_params(hidden=0).fit(features, labels)
    np.testing.assert_array_equal(classifier.predict_proba(features), before)


def test_the_gradient_of_shared_weights_matches_central_differences():
    rng = np.random.default_rng(0)
    layers = Layers(3, 6, 2, rng)
    positions, labels = rng.random((150, 3)).round(1), rng.integers(0, 2, 150)
    gradient, start = layers.gradient(positions, labels)[2], layers.weights
    direction = rng.standard_normal(len(start))

    def loss(step):
        layers.weights = start + step * direction
        return race_entropy(-layers.logits(positions), labels)[0]

    assert gradient @ direction == pytest.approx((loss(1e-7) - loss(-1e-7)) / 2e-7, rel=1e-5)
