"""Workers, breaks and extensions change no number; settings that would be ignored are refused."""

import pytest
from distributed import Client

import mcengine
from mcengine.methods.scripts import driver

METHODS = ["form", "importance", "subset", "line", "auto", "sensitivity"]


@pytest.fixture
def study_by(lognormal_pair):
    def build(method, **analysis):
        effort = {"samples": 5000} if method == "sensitivity" else {"target_cov": 0.03}
        sweep = {"parameters": {}, "sweep": {"k": [0.6, 0.8]}}
        return lognormal_pair(sweep, method=method, design_value={"output": "r"}, **effort | analysis)

    return build


@pytest.fixture
def one_step_at_a_time(monkeypatch):
    """Every step ends its task, as it would on a slow model."""
    monkeypatch.setattr(driver, "_SECONDS_IN_A_SLICE", 0.0)


@pytest.mark.parametrize("method", METHODS)
def test_workers_and_tasks_change_nothing(study_by, method, request):
    expected = mcengine.run(study_by(method), workers=1).to_dict()
    request.getfixturevalue("one_step_at_a_time")
    assert mcengine.run(study_by(method), workers=1).to_dict() == expected
    assert mcengine.run(study_by(method), workers=3, chunk_size=700).to_dict() == expected


def test_a_cluster_changes_nothing(study_by, lognormal_pair, one_step_at_a_time):
    studies = [study_by("auto"), lognormal_pair(method="form", solve_for="k", target_beta=3)]
    with Client(
        processes=False, n_workers=1, threads_per_worker=3, dashboard_address="127.0.0.1:0"
    ) as client:
        for study in studies:
            assert mcengine.run(study, client=client).to_dict() == mcengine.run(study, workers=1).to_dict()


@pytest.mark.parametrize("method", ["subset", "auto"])
def test_an_interrupted_run_is_continued(study_by, method, tmp_path, one_step_at_a_time, monkeypatch):
    study, calls, run_slice = study_by(method), [], driver._run_slice

    def counted(problem, task):
        calls.append(task)
        if len(calls) == 6:
            raise mcengine.McengineError("the worker is lost")
        return run_slice(problem, task)

    monkeypatch.setattr(driver, "_run_slice", counted)
    with pytest.raises(mcengine.McengineError):
        mcengine.run(study, tmp_path / "s.zarr", workers=1)
    partial = mcengine.open_results(tmp_path / "s.zarr")
    assert partial.status == "partial"
    assert partial.summary["pf"][0] > 0
    calls.append(None)
    resumed = mcengine.run(study, tmp_path / "s.zarr", workers=1).to_dict()
    assert resumed == mcengine.run(study, workers=1).to_dict()


@pytest.mark.parametrize("method", ["importance", "subset", "auto"])
def test_a_tighter_target_extends_the_run(lognormal_pair, method, tmp_path):
    loose, tight = (
        lognormal_pair(method=method, target_cov=cov) for cov in (0.1, 0.03 if method == "subset" else 0.01)
    )
    mcengine.run(loose, tmp_path / "s.zarr", workers=1)
    extended = mcengine.run(tight, tmp_path / "s.zarr", workers=1).summary
    assert extended["pf"] == mcengine.run(tight, workers=1).summary["pf"]
    assert mcengine.run(loose, tmp_path / "s.zarr", workers=1).summary["pf"] == extended["pf"]


def test_own_function_is_shared_among_the_workers(tmp_path, command):
    (tmp_path / "model.py").write_text("def g(x):\n    return 3.5 - x\n")
    study = '[variables]\nx = {dist="normal", mean=0, std=1}\n[model]\npython = "model.py:g"\n'
    (tmp_path / "own.toml").write_text(f'{study}[analysis]\nlimit_state = "g"\nkeep_samples = 10\n')
    outcomes = [
        command(
            "run", "own.toml", "--allow-code", "--method", "auto", "--workers", n, "--json", "--overwrite"
        )
        for n in (1, 2)
    ]
    assert outcomes[0].json == outcomes[1].json == command("show", "own.zarr", "--json").json
    assert outcomes[0].json["cases"][0]["reliability"]["beta"] == pytest.approx(3.5, abs=4 * 0.02 / 3.5)


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"method": "form", "design": "lhs"}, 'design: belongs to method = "monte-carlo"'),
        ({"method": "auto", "subset": {"level_samples": 500}}, 'subset: belongs to method = "subset"'),
        ({"method": "sorm", "form": {"variant": "secant"}}, "variant: belongs to"),
        ({"method": "auto", "limit_state": None}, "nothing to estimate"),
        ({"method": "form", "solve_for": "k"}, "Add target_beta"),
        ({"method": "form", "solve_for": "K2", "target_beta": 3}, "is not under"),
        ({"solve_for": {"parameter": "k", "between": [2, 1]}, "target_beta": 3}, "the lower first"),
    ],
)
def test_bad_settings(lognormal_pair, analysis, message):
    with pytest.raises(mcengine.StudyError, match=message):
        lognormal_pair(**analysis)


@pytest.mark.parametrize("solved", [{}, {"solve_for": "k", "target_beta": 3.0}])
def test_changed_nominal_values_reach_the_factors_of_a_finished_store(lognormal_pair, tmp_path, solved):
    def run(nominal):
        study = lognormal_pair(method="form", design_value={"output": "r", "nominal": nominal}, **solved)
        variables = study.definition["variables"]
        variables["R"]["nominal"] = nominal
        return mcengine.run(study.replace(variables=variables), tmp_path / "s.zarr").to_dict()["cases"][0]

    run(2.0)
    case = run(2.5)
    point, design = case["reliability"]["design_point"]["R"], case["outputs"]["r"]["design_value"]
    assert case["reliability"]["partial_factors"]["R"] == pytest.approx(2.5 / point)
    assert design["partial_factor"] == pytest.approx(2.5 / design["value"])
