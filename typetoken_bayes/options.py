"""The options of a fit, and the questions put to it. Each is declared once, with its default, its check and its flag.

Nothing heavy is imported here, so that a command can list or refuse them at once.
"""

import argparse
import os
import re
import secrets
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Self

from typetoken_bayes.errors import InputError

METHODS = ("nuts", "importance")
DEFAULT_MISFIT = 0.02
DEFAULT_PREFIXES = 48
DEFAULT_PREDICTIONS = ("2x", "10x")
MOST_MIN_COUNT = 10

type Priors = Mapping[str, Any]
type Check = Callable[[Any, str], Any]


def checked_probability(value: Any, name: str = "ci_prob") -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie between 0 and 1, as 0.9 does; got {value!r}.")
    return float(value)


def _whole(low: int, high: int, optional: bool = False) -> Check:
    def check(value: Any, name: str) -> int | None:
        from typetoken_bayes.data.validation import whole_number

        return None if optional and value is None else whole_number(value, name, low, high)

    return check


def _seed(value: Any, name: str) -> int:
    return secrets.randbits(31) if value is None else _whole(0, 2**62)(value, name)


def _share(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value!r}.")
    return float(value)


def _method(value: Any, _: str) -> str:
    if value not in METHODS:
        raise InputError(f"Unknown method {value!r}: use {' or '.join(METHODS)}.")
    return value


def _priors(value: Any, _: str) -> Priors | None:
    if not isinstance(value, Mapping | None):
        raise InputError('priors must be a dict, such as {"lam": pm.LogNormal.dist(8, 1)}.')
    return value


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _large_number(text: str) -> float:
    plain = text.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", text) else text
    try:
        return int(plain) if plain.isdecimal() else float(plain)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number, such as 21457 or 1e6, not {text!r}") from None


def _blocks(text: str) -> int | str | bool:
    if text in ("auto", "files"):
        return text == "auto" or text
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number or files, not {text!r}")
    return int(text)


def _option(default: Any, check: Check | None = None, group: str = "", saved: bool = True, **flag: Any) -> Any:
    """`flag` holds argparse's arguments, for a flag in this `group` of the help. A saved fit keeps what is `saved`."""
    return field(default=default, metadata={"check": check, "group": group, "saved": saved, "flag": flag})


def _count(default: int | None, low: int, high: int, group: str, meaning: str, saved: bool = True) -> Any:
    return _option(default, _whole(low, high, default is None), group, saved, type=int, metavar="N", help=meaning)


@dataclass(frozen=True)
class _Checked:
    def __post_init__(self) -> None:
        for option in fields(self):
            if check := option.metadata["check"]:
                object.__setattr__(self, option.name, check(getattr(self, option.name), option.name))

    @classmethod
    def of(cls, **given: Any) -> Self:
        """From a user's keyword arguments."""
        names = [option.name for option in fields(cls)]
        if "seed" in names and (seed := given.pop("random_seed", None)) is not None:
            if given.get("seed", FitOptions.seed) not in (FitOptions.seed, seed):
                raise InputError("Give seed or random_seed, which mean the same, but not both.")
            # NumPy's generators are told by their method, so that options load without NumPy.
            given["seed"] = int(seed.integers(2**31)) if hasattr(seed, "integers") else seed
        if unknown := [name for name in given if name not in names]:
            raise InputError(f"There is no option {unknown[0]!r}; there are {', '.join(names)}.")
        return cls(**given)


@dataclass(frozen=True, kw_only=True)
class FitOptions(_Checked):
    """`fit` documents them. They are checked as far as they do not depend on the sample, and a seed is picked."""

    family: Any = _option(
        "auto",
        group="model",
        saved=False,
        action="extend",
        type=_names,
        metavar="NAME",
        help="zipf, zipf-mandelbrot, lognormal, two-regime, tapered or flexible; several are averaged (default: auto)",
    )
    likelihood: str = _option(
        "auto",
        group="model",
        metavar="NAME",
        help="spectrum, incidence, increments, independent or prefixes (default: auto, the one that suits the data)",
    )
    priors: Priors | None = _option(None, _priors, saved=False)
    blocks: int | str | bool | None = _option(
        None,
        group="model",
        nargs="?",
        const=True,
        type=_blocks,
        metavar="N|files",
        help="for running text: treat N consecutive stretches, or a corpus's files, as the units of a survey",
    )
    min_count: int = _count(1, 1, MOST_MIN_COUNT, "model", "fit only the types seen at least N times")
    prefixes: int | None = _count(None, 1, 10_000, "model", "the number of prefixes for --likelihood prefixes")
    population: int | None = _option(
        None,
        _whole(1, 10**18, optional=True),
        "model",
        type=_large_number,
        metavar="N",
        help="count the types in a finite whole of N tokens, or N units of a survey, of which the sample is a part",
    )
    misfit: float = _option(
        DEFAULT_MISFIT,
        _share,
        "model",
        type=float,
        metavar="SHARE",
        help="the relative error allowed in each frequency class, for lack of fit (default: 0.02)",
    )
    ci_prob: float = _option(
        0.9,
        checked_probability,
        "model",
        type=float,
        metavar="P",
        help="the probability of the intervals (default: 0.9)",
    )
    method: str = _option("nuts", _method, "sampling", choices=METHODS, help="the sampler (default: %(default)s)")
    seed: int = _option(
        1, _seed, "sampling", type=int, metavar="N", help="the same seed gives the same answer (default: 1)"
    )
    chains: int = _count(4, 1, 100, "sampling", "the number of chains")
    draws: int = _count(1000, 1, 10**6, "sampling", "the number of posterior draws in each chain")
    tune: int = _count(200, 0, 10**6, "sampling", "NUTS's warm-up steps in each chain")
    target_accept: float = _option(
        0.97,
        checked_probability,
        "sampling",
        type=float,
        metavar="P",
        help="NUTS's acceptance rate; raise it after divergences",
    )
    cores: int | None = _count(
        None, 1, 1024, "sampling", "the number of processor cores to use (default: all)", saved=False
    )
    progressbar: bool | None = _option(None, saved=False)

    @property
    def saved(self) -> dict[str, Any]:
        """Those that are plain data and bear on the answer."""
        return {option.name: getattr(self, option.name) for option in fields(self) if option.metadata["saved"]}

    @property
    def usable_cores(self) -> int:
        return self.cores or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def checked_order(value: Any, name: str = "order") -> float:
    if not isinstance(value, Real) or not float(value) >= 0:
        raise InputError(f"The {name} of a Hill number must be a number from 0 up, not {value!r}.")
    return float(value)


def checked_continuation(value: Any, name: str = "continuation") -> bool | None:
    if value not in (None, True, False):
        raise InputError(f"{name} must be True, False or None, not {value!r}.")
    return value


def _several(check: Check) -> Check:
    def each(given: Any, name: str) -> tuple[Any, ...]:
        values = (
            () if given is None else given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        )
        return tuple(dict.fromkeys(check(value, name) for value in values))

    return each


def _numbers(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give numbers between commas, not {text!r}") from None


@dataclass(frozen=True, kw_only=True)
class Questions(_Checked):
    """What is asked of a fit, besides N, its coverage and the types at some sizes."""

    at_least: int = _option(
        1, _whole(1, 10**6), "output", type=int, metavar="R", help="predict the types seen at least R times"
    )
    continuation: bool | None = _option(
        None,
        checked_continuation,
        group="output",
        action=argparse.BooleanOptionalAction,
        help="predict sampling that continues in time or space (the default for ordered samples), not random sampling",
    )
    coverage: Any = _option(
        None,
        _several(checked_probability),
        "output",
        action="extend",
        type=_numbers,
        metavar="C",
        help="also give the types at this coverage, such as 0.95",
    )
    order: Any = _option(
        None,
        _several(checked_order),
        "output",
        action="extend",
        type=_numbers,
        metavar="Q",
        help="also give the Hill number of this order, for the whole community and at each size and coverage",
    )


def sizes_asked(given: Any, whole: int) -> list[int]:
    """One size or several, each once."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return list(dict.fromkeys(parse_size(size, whole) for size in listed))


def is_multiple(size: object) -> bool:
    """Whether a user's size is one such as "2x"."""
    return str(size).strip().lower().endswith(("x", "×"))


def parse_size(value: Any, whole: int, per_unit: float = 1) -> int:
    """A size from a number of things worth `per_unit` each, or from a multiple of `whole` such as "10x"."""
    text = str(value).strip().lower().replace("_", "")
    if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        text = text.replace(",", "")
    try:
        size = float(text[:-1]) * whole if is_multiple(text) else float(text) * per_unit
    except ValueError:
        raise InputError(f"{value!r} is not a size: give a number, or a multiple of the sample such as 10x.") from None
    if not 0 <= size <= 1e18:
        raise InputError(f"A size must lie between 0 and 1e18, not {value!r}.")
    return round(size)
