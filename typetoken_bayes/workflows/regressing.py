"""`regress`: from samples, metadata and a formula to ratios."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from typetoken_bayes._internals.folders import require_pytensor
from typetoken_bayes.data.branches import check_phylogenetic_order
from typetoken_bayes.data.denoising import common_count
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods import likelihood_for
from typetoken_bayes.notices import Notice, about_samples, issue, worded
from typetoken_bayes.options import FitOptions, checked_order, checked_probability, is_multiple, parse_size
from typetoken_bayes.phrasing import listing
from typetoken_bayes.posterior.diagnostics import of_chains
from typetoken_bayes.questions.phylogenetic import branches_for
from typetoken_bayes.questions.standard import Standard
from typetoken_bayes.questions.state import installed_versions
from typetoken_bayes.readers.metadata import Request, own_metadata, read_metadata
from typetoken_bayes.regression.cautions import about_columns, about_depths, far_too_small
from typetoken_bayes.regression.design import Design, design_of, plain_data
from typetoken_bayes.regression.formula import names_in, taken_as_given, variables_in
from typetoken_bayes.regression.study import Study
from typetoken_bayes.sampling.nuts import load_nutpie
from typetoken_bayes.terms import Terms
from typetoken_bayes.workflows.batch.dispatch import check_executor
from typetoken_bayes.workflows.batch.many import check_options
from typetoken_bayes.workflows.batch.responses import response_rows
from typetoken_bayes.workflows.naming import named_samples
from typetoken_bayes.workflows.regression import Regression


def regress(
    formula: str,
    samples: Any,
    data: Any = None,
    *,
    tokens: int | str | None = None,
    units: int | str | None = None,
    coverage: float | None = None,
    order: float = 0,
    phylogenetic: bool = False,
    sample_column: str | None = None,
    executor: Any = None,
    method: str = "importance",
    **options: Any,
) -> Regression:
    """Estimate whether diversity differs between groups of samples, or changes with a covariate.

    Each sample is first brought to a common size or coverage, so that a deeper sample does not seem richer. The
    logarithm of its number of types is then the response of a Bayesian linear model. The model allows both for each
    sample's own sampling error and for the variation between samples.

    Parameters
    ----------
    formula : str
        A formula as in Bambi or lme4, without a response: ``"~ treatment * age + (1 | subject)"``.
    samples : dict of name to Sample
        The samples. Anything that `read_many` takes will do too.
    data : pandas.DataFrame or path, optional
        The metadata: a DataFrame indexed by sample name, or any table that `read` opens with a column of the names. It
        is not needed if `samples` is a saved phyloseq object, an AnnData or a ``biom.Table`` that has its own.
        For transcripts, the default is their `metadata`.
    tokens, units : int or str, optional
        The common size. By default it is that of the smallest sample, and ``"2x"`` is twice that. A sample that is far
        smaller than the others, such as a failed library, is then left out. Surveys take `units`.
    coverage : float, optional
        Compare the samples at this coverage instead.
    order : float
        Compare the Hill numbers of this order. Order 0 is the number of types.
    phylogenetic : bool
        Compare the phylogenetic Hill numbers of samples that were read with a tree. Order 0 is then Faith's PD.
    sample_column : str, optional
        The column or index level of `data` that names the samples, or ``"index"`` for an index without a name. By
        default it is found by its contents, and the summary says which was used.
    executor, method
        As for `fit_many`. A sample is fitted only if it falls short of the size or coverage.
    **options
        As for `fit`. ``ci_prob``, ``seed`` and the sampler's settings apply to the regression too.

    Returns
    -------
    Regression
        Start with its ``summary()``, ``means()``, ``contrasts()`` and ``report(path)``. Each of its ``warnings`` is
        also issued as a `TypeTokenWarning`. They name every sample that was left out.

    References
    ----------
    Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by completeness
    rather than size. *Ecology* 93, 2533–2547. https://doi.org/10.1890/11-1952.1

    Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014).
    Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity
    studies. *Ecological Monographs* 84, 45–67. https://doi.org/10.1890/13-0133.1

    Hoffman, M. D. and Gelman, A. (2014). The No-U-Turn sampler: adaptively setting path lengths in Hamiltonian Monte
    Carlo. *Journal of Machine Learning Research* 15, 1593–1623.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> import typetoken_bayes as tt
    >>> rng, types = np.random.default_rng(1), [100] * 4 + [200] * 4
    >>> sites = {f"s{i}": tt.Sample.from_tokens(rng.integers(n, size=900)) for i, n in enumerate(types)}
    >>> data = pd.DataFrame({"soil": ["clay"] * 4 + ["loam"] * 4}, index=list(sites))
    >>> result = tt.regress("~ soil", sites, data)
    >>> result.means("soil")["estimate"].round(-1).to_dict()
    {'clay': 100.0, 'loam': 200.0}
    >>> result.contrasts("soil")["ratio"].round(1).to_dict()
    {('loam', 'clay'): 2.0}
    """
    check_executor(executor)
    sizes, checked = {"tokens": tokens, "units": units}, FitOptions.of(method=method, **options)
    named = named_samples(samples)
    data = own_metadata(samples, named) if data is None else data
    study = run_study(
        formula, named, data, sizes, coverage, order, checked, executor, sample_column, phylogenetic=phylogenetic
    )
    issue(study.warnings, study.terms)
    return Regression(study)


def run_study(
    formula: str,
    given: Mapping[Any, Sample],
    metadata: Any,
    sizes: Mapping[str, Any],
    coverage: float | None,
    order: float,
    options: FitOptions,
    executor: Any,
    sample_column: str | None,
    code_page: str | None = None,
    phylogenetic: bool = False,
) -> Study:
    if options.population is not None:
        raise InputError("Samples are compared at a common size or coverage, so population has no effect here.")
    samples = {str(name): sample for name, sample in given.items()}
    asked = names_in(formula)
    request = Request(asked, asked - taken_as_given(formula), sample_column, code_page)
    data, key, doubts = read_metadata(metadata, samples, request)
    data, warnings = _matched(formula, samples, data)
    samples, unusable = _usable({name: samples[name] for name in data.index}, options)
    if phylogenetic:
        check_phylogenetic_order(checked_order(order))
        for sample in samples.values():
            branches_for(likelihood_for(sample, options))
    data = data.loc[list(samples)].infer_objects()
    warnings += doubts + _failures(unusable) + about_columns(formula, data, not isinstance(metadata, pd.DataFrame))
    # Before any work is spent on the samples.
    design = _design(formula, data, warnings)
    # A size that the user gave outright does not follow any sample.
    follows_smallest = coverage is None and all(size is None or is_multiple(size) for size in sizes.values())
    too_small = far_too_small(samples, design, data) if follows_smallest else {}
    load_nutpie("A regression, whichever method fits its samples,", "Reinstall nutpie.")
    require_pytensor()
    terms = Terms.shared_by(sample.terms for sample in samples.values())
    at_least = common_count({name: likelihood_for(sample, options).filter for name, sample in samples.items()})
    if coverage is not None and at_least > 1:
        raise InputError(
            "The samples were denoised or filtered, so their counts do not tell their coverage. Compare them at a "
            "common size, which is the default."
        )
    standard = _standard(samples, too_small, sizes, coverage, checked_order(order))
    standard = replace(standard, terms=terms, at_least=at_least, phylogenetic=bool(phylogenetic))
    if too_small:
        samples = {name: sample for name, sample in samples.items() if name not in too_small}
        for name, size in too_small.items():
            left_out = Notice("too-small", name=name, size=size, measure=standard.measure)
            warnings.append(Notice("too-small-advice", notice=left_out))
        _design(formula, data.loc[list(samples)], warnings)
    rows = response_rows(samples, standard, options, executor)
    warnings += _failures({name: rows[name]["error"] for name in samples if rows[name]["error"]})
    samples = {name: sample for name, sample in samples.items() if not rows[name]["error"]}
    if not samples:
        raise InputError(f"No sample is left. {warnings[-1].worded()}")
    data, used = data.loc[list(samples)], list(samples)
    design, responses = _design(formula, data, warnings), [rows[name]["response"] for name in used]

    from typetoken_bayes.regression.model import sample_regression

    draws = sample_regression(design, responses, options)
    diagnostics = of_chains(draws.by_parameter, draws.stats["diverging"])
    cautions = [rows[name]["cautions"] for name in samples]
    warnings += about_depths(design, samples, dict(zip(used, responses, strict=True)), standard, options.min_count)
    warnings += about_samples(dict(zip(used, cautions, strict=True)), "the table of samples")
    warnings += diagnostics.cautions(Notice("regression"), options.chains, averaged=False)
    return Study(
        formula=formula,
        standard=standard,
        options=replace(options, family=FitOptions.family, priors=None),
        design=design,
        data=plain_data(data),
        responses=responses,
        depths=[data_of(sample).size for sample in samples.values()],
        cautions=cautions,
        too_small=too_small,
        draws=draws,
        diagnostics=diagnostics,
        warnings=warnings,
        sample_column=key.label,
        joined_by=key.description,
        versions=installed_versions("formulae"),
    )


def _matched(formula: str, samples: Mapping[str, Sample], data: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The formula's columns for the samples that have them all, and word of everything else."""
    data, notices = data[variables_in(formula, data)], []
    if unknown := [name for name in samples if name not in data.index]:
        notices.append(Notice("no-metadata", names=unknown))
    if spare := [name for name in data.index if name not in samples]:
        notices.append(Notice("no-sample", names=spare))
    data = data.loc[[name for name in samples if name in data.index]]
    data = data.mask(data.astype(object).map(lambda cell: isinstance(cell, str) and not cell.strip()).astype(bool))
    for name, column in data.items():
        if column.isna().any():
            notices.append(Notice("missing-value", column=name, names=list(data.index[column.isna()])))
    is_complete = data.notna().all(axis=1)
    if not is_complete.any():
        raise InputError(" ".join(["No sample is left.", *worded(notices)]))
    return data[is_complete], notices


def _failures(causes: Mapping[str, str]) -> list[Notice]:
    return [Notice("sample-failed", name=name, cause=cause) for name, cause in causes.items()]


def _design(formula: str, data: pd.DataFrame, warnings: list[Notice]) -> Design:
    try:
        return design_of(formula, data)
    except InputError as error:
        # Samples left out, or a stray word among numbers, are often the real cause.
        raise InputError(" ".join([str(error), *worded(warnings[:5])])) from None


def _usable(samples: dict[str, Sample], options: FitOptions) -> tuple[dict[str, Sample], dict[str, str]]:
    """Those that the options suit, and why not the others. Only the first may set the common size."""
    causes = {}
    for name, sample in samples.items():
        try:
            likelihood_for(sample, options)
        except InputError as error:
            causes[name] = str(error) if sample.n_tokens else " ".join(sample.warnings) or "It is empty."
    usable = {name: sample for name, sample in samples.items() if name not in causes}
    if not usable:
        raise InputError(f"No sample can be used. {next(iter(causes.values()))}")
    check_options(list(usable.values()), options)
    return usable, causes


def _standard(
    samples: Mapping[str, Sample],
    too_small: Mapping[str, int],
    sizes: Mapping[str, Any],
    coverage: float | None,
    order: float,
) -> Standard:
    measure, *others = {data_of(sample).measure for sample in samples.values()}
    if others:
        surveys = [name for name, sample in samples.items() if data_of(sample).measure == "units"]
        raise InputError(f"Surveys ({listing(surveys, 3)}) cannot be compared with samples of tokens.")
    asked = {name: size for name, size in sizes.items() if size is not None}
    if len(asked) + (coverage is not None) > 1:
        raise InputError("Give one of tokens, units and coverage.")
    if coverage is not None:
        return Standard(order, measure, coverage=checked_probability(coverage, "coverage"))
    if set(asked) - {measure}:
        raise InputError(f"The sizes of these samples are in {measure}: pass {measure}=.")
    depths = {name: data_of(sample).size for name, sample in samples.items() if name not in too_small}
    smallest = min(depths, key=depths.__getitem__)
    size = parse_size(asked.get(measure, "1x"), depths[smallest])
    if size < data_of(samples[smallest]).least_size:
        raise InputError(f"Samples cannot differ at a size of {size}. Give {measure}=, or leave out {smallest!r}.")
    return Standard(order, measure, size)
