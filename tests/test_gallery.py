import ast
import runpy
from pathlib import Path

import numpy as np
import pymc as pm
import pytest

import typetoken_bayes as tt

MODELS = Path(__file__).parents[1] / "models"
# For each script: a smaller design, and how narrow each posterior must be, relative to the truth.
DESIGNS = {
    "paper": ({}, {"exponent": 0.03, "lam": 0.1}),
    "two_groups": ({"per_group": 3}, {"ratio": 0.15}),
    "growth_with_age": ({"children": 6}, {"words_at_three": 0.1, "slope": 0.6}),
    "own_family": ({}, {"decay": 0.15, "lam": 0.1}),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_the_truth_is_recovered(name):
    script, (design, widths) = runpy.run_path(str(MODELS / f"{name}.py")), DESIGNS[name]
    data = script["simulate"](np.random.default_rng(1), **script["TRUTH"], **design)
    short = {"chains": 2, "tune": 200, "draws": 200, "random_seed": 1, "progressbar": False}
    with script["build"](*(data if isinstance(data, tuple) else [data])):
        idata = pm.sample(**script["SAMPLER"] | short)
    assert not idata.sample_stats["diverging"].any()
    for variable, truth in script["TRUTH"].items():
        lower, upper = np.quantile(idata.posterior[variable], [0.005, 0.995])
        assert lower < truth < upper, variable
    for variable, width in widths.items():
        assert idata.posterior[variable].std() < width * script["TRUTH"][variable], variable


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.py")), ids=lambda path: path.stem)
def test_scripts_are_listed_and_use_only_public_names(path):
    nodes = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Attribute)]
    used = {node.attr for node in nodes if getattr(node.value, "id", None) == "tt"}
    assert used and used <= set(tt.__all__)
    assert path.stem in DESIGNS and path.name in (MODELS / "README.md").read_text(encoding="utf-8")
