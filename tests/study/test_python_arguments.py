"""Arguments as people write them in Python."""

import pickle

import pytest

import mcengine

STUDY = mcengine.Study(
    sweep={"lower": [0, 1]},
    variables={"x": {"dist": "uniform", "lower": "lower", "upper": 2}, "twice": "2 * x"},
    outputs={"g": "x"},
    analysis={"samples": 4000},
)


def test_counts_may_be_floats_and_results_may_be_pickled(tmp_path):
    results = mcengine.run(STUDY, store := tmp_path / "s.zarr", workers=1.0, chunk_size=1e3)
    assert pickle.loads(pickle.dumps(results)).to_dict(0.5) == results.to_dict([0.5])
    assert mcengine.replay(store, 1e3, case=0).index.tolist() == [1000]
    assert len(mcengine.replay(store, worst=1e1, case=0)) == 10


def test_a_swept_name_may_be_that_of_a_bound():
    medians = mcengine.run(STUDY).fractile("g", 0.5)
    assert medians.sel(sweep_lower=1) == pytest.approx(1.5, abs=4 * 0.5 / 4000**0.5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mcengine.run(STUDY, workers=1.5), "whole number"),
        (lambda: mcengine.run(STUDY, None, 2), "no Dask client"),
        (lambda: mcengine.run(STUDY).fractile("g", "5%"), "write 0.05"),
        (lambda: STUDY.law("x", 2), "no case 2"),
        (lambda: mcengine.evaluate(STUDY, {"twice": 1}), "formula of other variables"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(mcengine.InputError, match=words):
        call()
