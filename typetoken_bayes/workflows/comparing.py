"""`compare`: families, fits or regressions, ranked by how well they predict left-out data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.errors import InputError, issue
from typetoken_bayes.questions.comparison import comparison_table, leave_one_out, ranking, require_comparable
from typetoken_bayes.questions.state import state_of
from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.workflows.fit import Fit
from typetoken_bayes.workflows.regression.result import Regression, study_of


def compare(fits: Any) -> pd.DataFrame:
    """Rank families, fits or regressions by PSIS-LOO, with one observed type as one observation.

    Types of one class are alike, so each class is computed once and weighted by its count.
    For (tokens, types) pairs, a pair is one observation.

    Parameters
    ----------
    fits : Fit, or dict of Fit or of what `regress` returns
        One fit, to compare its families; fits of the same data with the same likelihood; or formulas
        fitted to the same samples, each of which is then one observation.

    Returns
    -------
    pandas.DataFrame
        The best first. ``elpd`` is the expected log predictive density and ``se`` its standard
        error; ``elpd_diff`` is the difference from the best, with error ``dse``; ``p`` is the
        effective number of parameters; ``pareto_k`` is the worst one, and ``warning`` says it is
        above 0.7. ``weight`` is the family's weight in the average, or for a dict the stacking
        weight. ``n_types``, ``lower`` and ``upper`` are each fit's answer.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> table = tt.compare(tt.fit(tt.example("alice"), method="importance"))
    >>> table.index[-1]
    'zipf'
    """
    if isinstance(fits, Mapping) and fits and all(isinstance(each, Regression) for each in fits.values()):
        return _ranked_formulas(fits)
    if isinstance(fits, Fit):
        states, weights = state_of(fits).components, fits.weights
    elif isinstance(fits, Mapping) and fits and all(isinstance(fit, Fit) for fit in fits.values()):
        states, weights = require_comparable({name: state_of(fit) for name, fit in fits.items()}), None
    else:
        raise InputError('compare takes one fit, or a dict of fits or regressions, as in {"a": first, "b": second}.')
    if next(iter(states.values())).likelihood.too_sure:
        issue(["Nested prefixes are not independent, so this comparison is too sure of itself."])
    return comparison_table(states, weights)


def _ranked_formulas(regressions: Mapping[Any, Regression]) -> pd.DataFrame:
    studies = {name: study_of(regression) for name, regression in regressions.items()}
    (first_name, first), *_ = studies.items()
    observed, scores = first.idata["observed_data"]["log_diversity"], []
    for name, study in studies.items():
        own, pointwise = (study.idata[group]["log_diversity"] for group in ("observed_data", "log_likelihood"))
        if unshared := sorted(set(study.data.index) ^ set(first.data.index)):
            raise InputError(
                f"{first_name!r} and {name!r} differ in their samples: only one has {listing(unshared)}. A formula "
                "leaves out the samples that lack one of its variables, so leave those out of both."
            )
        alike = study.standard == first.standard
        if not alike or not np.allclose(own.sel(sample=observed["sample"]), observed, rtol=0, atol=1e-9):
            raise InputError(
                f"{first_name!r} and {name!r} differ in their samples, or in the size, coverage, order or options "
                "at which those were compared, so their scores cannot be compared."
            )
        columns = np.asarray(pointwise.sel(sample=observed["sample"])).reshape(-1, len(observed)).T
        scores.append(leave_one_out(columns, np.ones(len(observed))))
    return ranking(list(studies), scores, np.ones(len(observed)), None)
