"""`compare`: families, fits or regressions, ranked by how well they predict left-out data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.phrasing import listing
from typetoken_bayes.questions.comparison import comparison_table, leave_one_out, ranking, require_comparable
from typetoken_bayes.questions.state import state_of
from typetoken_bayes.workflows.fit import Fit
from typetoken_bayes.workflows.regression import Regression, study_of


def compare(fits: Any) -> pd.DataFrame:
    """Rank families, fits or regressions by leave-one-out cross-validation (PSIS-LOO).

    For a fit, one observation is one observed type, or one (tokens, types) pair. For a regression it is one sample.

    Parameters
    ----------
    fits : Fit, or dict of Fit or of Regression
        One fit, to compare its families. Or a dict of fits of the same data with the same likelihood, or of regressions
        of the same samples.

    Returns
    -------
    pandas.DataFrame
        A row for each model, with the best first.

        - ``rank`` counts from 0.
        - ``elpd`` is the expected log predictive density, and ``se`` its standard error.
        - ``elpd_diff`` is the difference from the best model, and ``dse`` its standard error.
        - ``p`` is the effective number of parameters.
        - ``pareto_k`` is the worst Pareto k, and ``warning`` says that it is above 0.7, so the score is unreliable.
        - ``weight`` is the family's weight in the average, or for a dict the stacking weight.
        - ``n_types``, ``lower`` and ``upper`` give each fit's estimate of N. Regressions have none.

    References
    ----------
    Vehtari, A., Gelman, A. and Gabry, J. (2017). Practical Bayesian model evaluation using leave-one-out
    cross-validation and WAIC. *Statistics and Computing* 27, 1413–1432. https://doi.org/10.1007/s11222-016-9696-4

    Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J. (2024). Pareto smoothed importance sampling. *Journal of
    Machine Learning Research* 25(72), 1–58.

    Yao, Y., Vehtari, A., Simpson, D. and Gelman, A. (2018). Using stacking to average Bayesian predictive
    distributions. *Bayesian Analysis* 13, 917–1007. https://doi.org/10.1214/17-BA1091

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
        issue([Notice("prefixes-compared")])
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
