"""The correlated benchmark problems, by plain sampling."""

import json
import math

import numpy as np

import mcengine

SAMPLES = 4_000_000


def test_correlated_problems(command, reference_folder, tmp_path):
    problems = json.loads((reference_folder("benchmarks") / "problems.json").read_text(encoding="utf-8"))
    correlated = [problem for problem in problems if problem.get("correlation")]
    assert correlated
    for problem in correlated:
        names = [variable["name"] for variable in problem["variables"]]
        lines = ["[variables]"]
        for variable in problem["variables"]:
            keys = "".join(f", {key} = {value}" for key, value in variable["parameters"].items())
            lines.append(f'{variable["name"]} = {{ dist = "{variable["distribution"]}"{keys} }}')
        lines += ["[correlation]", f"variables = {names}", f"matrix = {problem['correlation']}"]
        lines += ["[outputs]", f"g = {problem['limit_state']!r}", "[analysis]", 'limit_state = "g"']
        (path := tmp_path / "problem.toml").write_text("\n".join(lines), encoding="utf-8")
        found = np.eye(len(names))
        for pair in command("check", path, "--json").json["correlation"]:
            first, second = map(names.index, pair["variables"])
            found[first, second] = found[second, first] = pair["normal"]
        np.testing.assert_allclose(
            found, problem["normal_space_correlation"], atol=1e-7, err_msg=problem["id"]
        )
        if (pf := problem["pf"]) * SAMPLES >= 30:
            estimate = float(mcengine.run(mcengine.load_study(path, samples=SAMPLES)).summary["pf"])
            assert abs(estimate - pf) <= 4 * math.sqrt(pf / SAMPLES) + pf * problem["pf_rel_tol"], problem[
                "id"
            ]
