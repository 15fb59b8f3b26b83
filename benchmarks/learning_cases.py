"""The cases that learn_average.py learns from, and each family's answers to them."""

import itertools
import pickle
import time
from dataclasses import dataclass, replace
from zlib import crc32

import numpy as np
from common import COMMUNITIES, N_TYPES, outside_data, probabilities, records
from scipy import special

import typetoken_bayes as tt
from typetoken_bayes.calibration.adjustments import Adjustments
from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.families.flexible.density import FlexibleDensity, log_density
from typetoken_bayes.families.flexible.prior import MOST_ROUGHNESS
from typetoken_bayes.questions.state import state_of
from typetoken_bayes.sampling.flexible_smc import temper

RANK_LAWS = ["zipf", "zipf-mandelbrot", "lognormal", "two-regime", "tapered"]
# Each posterior is kept as so many evenly spaced quantiles.
LEVELS = (np.arange(400) + 0.5) / 400
FLEXIBLE_DRAWS = 2000
# Not known_n.py's seed, so that its samples stay unseen.
SEED = 2014
# The collections spell some studies differently.
SAME_STUDY = {
    "alice": "carroll",
    "through": "carroll",
    "charlson-lung": "charlson-2011-lung",
    "chess-carlsen": "chess-champions",
    "chess-kasparov": "chess-champions",
    "childes-braunwald": "childes-ud",
    "childes-kuczaj": "childes-ud",
    "dash-tcr": "dash-2017",
    "ghats": "western-ghats",
    "globalpatterns": "caporaso-2011-global",
    "hmp-v13": "hmp",
    "nycflights13": "nycflights",
    "soilrep": "zhou-2011-soil",
    "song-preservation": "song-2016",
    "yummly": "yummly-recipes",
}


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

    @property
    def classes(self):
        frequencies, types = np.array(sorted(self.spectrum.items())).T
        return Classes(frequencies, types, self.units or int(frequencies @ types))

    @property
    def sample(self):
        if self.units is None:
            return tt.Sample.from_spectrum(self.spectrum)
        return tt.Sample.from_incidence(np.repeat(list(self.spectrum), list(self.spectrum.values())), self.units)


def spectrum_of(counts):
    return dict(zip(*(each.tolist() for each in np.unique(counts[counts > 0], return_counts=True)), strict=True))


def uniques_of(presences):
    return presences[:, presences.sum(axis=0) == 1].sum(axis=1)


def real_cases(collection):
    for record in records(collection):
        spectrum = dict(zip(record["frequency"], record["types"], strict=True))
        study = record.get("study", record["id"].rsplit("-x", 1)[0])
        study = SAME_STUDY.get(study, study)
        case = Case(record["id"], collection, study, record["kind"], record["fold"], spectrum, record["target_types"])
        if "units" in record:
            case.units, case.multiple = record["units"], record["target_units"] / record["units"]
            species = np.arange(1 + max(max(unit, default=0) for unit in record["present"]))
            case.uniques_per_unit = uniques_of(np.array([np.isin(species, unit) for unit in record["present"]]))
        else:
            case.multiple = record["target_tokens"] / sum(times * types for times, types in spectrum.items())
        yield case


def further_wholes():
    """The members of the pairs, and the totals of the streams."""
    for pair, side in itertools.product(records("pairs"), (0, 1)):
        rows = np.array(pair["joint"])
        yield f"{pair['name']}-{'ab'[side]}", pair, spectrum_of(np.repeat(rows[:, side], rows[:, 2]))
    streams = np.load(outside_data("ordered/streams.npz"))
    for stream in records("streams", "ordered"):
        yield stream["name"], stream, spectrum_of(np.bincount(streams[stream["name"]]))


def further_cases():
    """Each of those that is not in `wider` already, thinned as those are while 100 tokens are left."""
    known = [dict(zip(each["frequency"], each["types"], strict=True)) for each in records("communities")]
    for name, record, spectrum in further_wholes():
        if spectrum in known:
            continue
        known.append(spectrum)
        whole, study = tt.Sample.from_spectrum(spectrum), SAME_STUDY.get(record["study"], record["study"])
        for fold in (fold for fold in (3, 10, 30, 100) if whole.n_tokens >= 100 * fold):
            part = whole.thinned(1 / fold, crc32(f"{name} {fold}".encode()))
            facts = record["kind"], fold, part.spectrum, whole.n_observed, whole.n_tokens / part.n_tokens
            yield Case(f"{name}-x{fold}", "further", study, *facts)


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
    return [*real, *further_cases(), *known_counts(12), *known_surveys(5)]


def cached(path, compute):
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".part")
        unfinished.write_bytes(pickle.dumps(compute()))
        unfinished.replace(path)
    return pickle.loads(path.read_bytes())


def rank_law_answers(case):
    """Each law's log evidence and quantiles; and the classes that their average expects, if it misses the spectrum."""
    fit = tt.fit(case.sample, RANK_LAWS, method="importance", cores=1, progressbar=False)
    # Without the widening, which is what is being learned.
    parts = [tt.Fit(replace(state_of(fit).parts[name], adjustments=Adjustments())) for name in RANK_LAWS]

    def answer(part):
        if case.multiple is None:
            return part.n_types
        if case.units:
            return part.predict(units=round(case.multiple * case.units))
        return part.predict(round(case.multiple * case.sample.n_tokens))

    misses = any("misses the spectrum" in message for message in fit.warnings)
    return {
        "log_evidence": np.array([part.diagnostics["log_evidence"] for part in parts]),
        "quantiles": np.array([np.quantile(answer(part), LEVELS) for part in parts]),
        "missed_classes": fit.check().spectrum.table["median"].to_numpy(float) if misses else None,
    }


def flexible_answers(case, hyperparameters):
    """The flexible family's log evidence, and its draws of the answer and of the parameters that have a prior mean."""
    log_density.load()
    classes, rng, started = case.classes, np.random.default_rng(SEED), time.process_time()
    posterior = temper(FlexibleDensity(classes, hyperparameters), 4000, rng)
    draws = posterior.resample(1, 4000, rng)
    seconds = time.process_time() - started
    _, sizes, hazards = draws.communities
    rates, answers = classes.trials * hazards[0], draws.n_types
    if case.multiple:
        unseen = sizes * np.exp(-rates)
        found = unseen @ -np.expm1((1 - case.multiple) * rates) / unseen.sum(axis=1)
        answers = classes.n_counted + rng.binomial((answers - classes.n_counted).astype(np.int64), found.clip(0, 1))
    parameters = np.column_stack([draws.posterior[name].ravel() for name in hyperparameters.normals])
    parameters[:, 0] = special.logit(parameters[:, 0] / MOST_ROUGHNESS)
    expected = sizes @ classes.chances(np.log(rates)).T
    return {
        "log_evidence": posterior.log_evidence,
        "answers": answers[:FLEXIBLE_DRAWS],
        "parameters": parameters[:FLEXIBLE_DRAWS],
        "expected": classes.n_counted * np.median(expected / expected.sum(axis=1, keepdims=True), axis=0),
        "trustworthy": posterior.trustworthy,
        "seconds": seconds,
    }
