"""The responses of a regression's samples, as rows of a batch."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace

from typetoken_bayes.data.sample import Sample, warnings_of
from typetoken_bayes.likelihoods import likelihood_for
from typetoken_bayes.options import FitOptions, Questions
from typetoken_bayes.questions.standard import Standard
from typetoken_bayes.regression.response import predicted_response, rarefied_response, trials_within
from typetoken_bayes.workflows import fitting
from typetoken_bayes.workflows.batch.csv_file import fingerprint_of
from typetoken_bayes.workflows.batch.dispatch import finished_rows
from typetoken_bayes.workflows.batch.job import Job, Row

_MOST_KEPT = 5000
#: Rows by sample, standard and options, so that another formula fits nothing again.
_KEPT: dict[tuple[str, Standard, str], Row] = {}


class ResponseJob(Job):
    """Its rows have a `response` and a list of `cautions`, or else an `error`."""

    def __init__(self, options: FitOptions, standard: Standard) -> None:
        super().__init__(options, {}, Questions())
        self.standard, self.arguments = standard, (options, standard)
        self.columns = ["sample", "response", "cautions", "error"]

    def needs_fit(self, sample: Sample) -> bool:
        return trials_within(likelihood_for(sample, self.options), self.standard) is None

    def results(self, sample: Sample, cores: int) -> Row:
        likelihood = likelihood_for(sample, self.options)
        trials = trials_within(likelihood, self.standard)
        if trials is not None:
            # What the rarest types say of N has no bearing on a rarefied value.
            cautions = [*warnings_of(sample), *likelihood.data.cautions()]
            return {"response": rarefied_response(likelihood, self.standard, trials), "cautions": cautions}
        state = fitting.fit_quietly(sample, replace(self.options, cores=cores, progressbar=False))
        return {"response": predicted_response(state, self.standard), "cautions": state.warnings}


def response_rows(
    samples: Mapping[str, Sample], standard: Standard, options: FitOptions, executor: object
) -> dict[str, Row]:
    job = ResponseJob(options, standard)
    families = options.family if isinstance(options.family, list | tuple) else [options.family]
    # A user's own family or prior may change behind the same name.
    can_keep = options.priors is None and all(isinstance(family, str) for family in families)
    settings = repr((families, options.saved))
    rows, keys, waiting = {}, {}, {}
    for name, sample in samples.items():
        needs_fit = job.needs_fit(sample)
        if needs_fit and can_keep:
            keys[name] = fingerprint_of(name, sample), standard, settings
        if name in keys and keys[name] in _KEPT:
            rows[name] = _KEPT[keys[name]]
        elif needs_fit or executor is not None:
            waiting[name] = sample
        else:
            rows[name] = job.fitted(name, sample)
    if waiting:
        with closing(finished_rows(job, waiting, executor)) as finished:
            rows |= {row["sample"]: row for row in finished}
    if len(_KEPT) > _MOST_KEPT:
        _KEPT.clear()
    _KEPT.update({key: rows[name] for name, key in keys.items() if not rows[name]["error"]})
    return rows
