"""The cases that learn_flexible.py learns from, and the rank laws' answers to them."""

import itertools
import json
import pickle
from dataclasses import dataclass, field

import numpy as np
from common import COMMUNITIES, N_TYPES, outside_data, probabilities

import typetoken_bayes as tt

RANK_LAWS = ["zipf", "zipf-mandelbrot", "lognormal", "two-regime", "tapered"]
# Each posterior is kept as so many evenly spaced quantiles.
LEVELS = (np.arange(400) + 0.5) / 400
# Not known_n.py's seed, so that its samples stay unseen.
SEED = 2014


@dataclass
class Case:
    """Predict `truth`, the types at `multiple` times the sample's size; without a multiple, N itself."""

    name: str
    collection: str
    study: str
    kind: str
    fold: int
    spectrum: dict
    truth: int
    multiple: float | None = None
    units: int | None = None
    uniques_per_unit: np.ndarray | None = None
    peers: dict = field(default_factory=dict)

    @property
    def sample(self):
        if self.units is None:
            return tt.Sample.from_spectrum(self.spectrum)
        return tt.Sample.from_incidence(np.repeat(list(self.spectrum), list(self.spectrum.values())), self.units)


def records(name):
    return [json.loads(line) for line in outside_data(f"extrapolation/{name}.jsonl").read_text().splitlines()]


def spectrum_of(counts):
    return dict(zip(*(each.tolist() for each in np.unique(counts[counts > 0], return_counts=True)), strict=True))


def uniques_of(presences):
    return presences[:, presences.sum(axis=0) == 1].sum(axis=1)


def real_cases(collection):
    for record in records(collection):
        spectrum = dict(zip(record["frequency"], record["types"], strict=True))
        study = record.get("study", record["id"].rsplit("-x", 1)[0])
        case = Case(record["id"], collection, study, record["kind"], record["fold"], spectrum, record["target_types"])
        case.peers = record["peers"]
        if "units" in record:
            case.units, case.multiple = record["units"], record["target_units"] / record["units"]
            species = np.arange(1 + max(max(unit, default=0) for unit in record["present"]))
            case.uniques_per_unit = uniques_of(np.array([np.isin(species, unit) for unit in record["present"]]))
        else:
            case.multiple = record["target_tokens"] / sum(times * types for times, types in spectrum.items())
        yield case


def known_counts(runs):
    rng = np.random.default_rng(SEED)
    for run, community, tokens in itertools.product(range(runs), COMMUNITIES, (1000, 2000, 4000)):
        spectrum = spectrum_of(rng.multinomial(tokens, probabilities(community, rng)))
        yield Case(f"{community} {tokens} {run}", "known N", f"run {run}", community, tokens, spectrum, N_TYPES)


def known_surveys(runs):
    rng = np.random.default_rng(SEED + 1)
    for run, community, units in itertools.product(range(runs), COMMUNITIES, (10, 40)):
        presences = rng.multinomial(100, probabilities(community, rng), size=units) > 0
        name, spectrum = f"{community} {units} units {run}", spectrum_of(presences.sum(axis=0))
        uniques = uniques_of(presences)
        yield Case(name, "known N, surveys", f"run {run}", community, units, spectrum, N_TYPES, None, units, uniques)


def all_cases():
    real = [case for collection in ("wider", "cases", "surveys") for case in real_cases(collection)]
    return [*real, *known_counts(12), *known_surveys(5)]


def cached(path, compute):
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".part")
        unfinished.write_bytes(pickle.dumps(compute()))
        unfinished.replace(path)
    return pickle.loads(path.read_bytes())


def rank_law_answers(case):
    """Each law's log evidence and quantiles, and whether their average reproduces the spectrum."""
    fit = tt.fit(case.sample, RANK_LAWS, method="importance", cores=1, progressbar=False)
    parts = [fit.components[name] for name in RANK_LAWS]

    def answer(part):
        if case.multiple is None:
            return part.n_types
        if case.units:
            return part.predict(units=round(case.multiple * case.units))
        return part.predict(round(case.multiple * case.sample.n_tokens))

    return {
        "log_evidence": np.array([part.diagnostics["log_evidence"] for part in parts]),
        "quantiles": np.array([np.quantile(answer(part), LEVELS) for part in parts]),
        "n_types": np.array([np.quantile(part.n_types, LEVELS) for part in parts]),
        "reproduced": not any("misses the spectrum" in message for message in fit.warnings),
    }
