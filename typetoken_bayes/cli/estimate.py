"""`typetoken estimate`: the paper's point estimate, and the classical ones."""

import argparse
import textwrap
from typing import TYPE_CHECKING, Any

from typetoken_bayes.cli.arguments import add_command, add_output_arguments
from typetoken_bayes.cli.inputs import add_input_arguments, load_one, print_remarks
from typetoken_bayes.cli.terminal import as_json, as_table, printable, remark
from typetoken_bayes.options import DEFAULT_PREFIXES, FitOptions
from typetoken_bayes.phrasing import interval_name, readable, with_limits

if TYPE_CHECKING:
    from typetoken_bayes.data.sample import Sample
    from typetoken_bayes.estimators.hidaka import PointEstimate


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "print Hidaka's (2014) estimate of the number of types beside Chao1 and other classical ones"
    details = "For an interval to report, use typetoken fit."
    parser = add_command(subparsers, "estimate", summary, details)
    add_input_arguments(parser)
    add = parser.add_argument_group("model").add_argument
    meaning = "maximum likelihood, the paper's EM algorithm, or the posterior mode (default: mle)"
    add("--method", choices=("mle", "em", "map"), default="mle", help=meaning)
    add(
        "--prefixes",
        type=int,
        default=DEFAULT_PREFIXES,
        metavar="N",
        help="the number of opening stretches of a text, of rising length, to fit (default: %(default)s)",
    )
    add("--max-types", type=int, metavar="N", help="do not let the estimate exceed this number of types")
    add(
        "--ci-prob",
        type=float,
        default=FitOptions.ci_prob,
        metavar="P",
        help="the probability of Chao1's interval (default: %(default)s)",
    )
    add_output_arguments(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    FitOptions(prefixes=args.prefixes, ci_prob=args.ci_prob)
    sample = load_one(args)

    from typetoken_bayes.estimators.hidaka import estimate_quietly
    from typetoken_bayes.sampling.progress import progress

    with progress(False if args.quiet else None):
        point, _ = estimate_quietly(sample, args.method, args.prefixes, args.max_types)
    print_remarks([sample], args.quiet)
    remark("Warning", point.warnings)
    print((_json if args.json else _text)(sample, point, args.ci_prob))
    return 0


def _json(sample: "Sample", point: "PointEstimate", ci_prob: float) -> str:
    from typetoken_bayes.estimators.classical import classical_estimates

    own = ("n_types", "exponent", "lam", "loglik", "n_types_se", "exponent_se", "lam_se")
    record = {name: getattr(point, name) for name in (*own, "method", "at_bound", "unbounded")}
    record |= dict.fromkeys(("good_turing", "horvitz_thompson", "chao1", "chao1_lower", "chao1_upper"))
    if classical := classical_estimates(sample, ci_prob):
        chao = classical["Chao1"]
        record |= {
            "good_turing": classical["Good–Turing"].n_types,
            "horvitz_thompson": classical["Horvitz–Thompson"].n_types,
            "chao1": chao.n_types,
            "chao1_lower": chao.lower,
            "chao1_upper": chao.upper,
        }
    record |= {name: getattr(sample, name) for name in ("n_tokens", "n_observed", "singletons", "doubletons")}
    return as_json(record | {"ci_prob": ci_prob, "warnings": [*sample.warnings, *point.warnings]})


def _text(sample: "Sample", point: "PointEstimate", ci_prob: float) -> str:
    from typetoken_bayes.data.sample import data_of
    from typetoken_bayes.estimators.classical import VARIANTS, classical_estimates

    def error(value: float | None) -> str:
        return "" if value is None else readable(value)

    n_types, lam = ("unbounded" if point.unbounded else readable(size) for size in (point.n_types, point.lam))
    classical = classical_estimates(sample, ci_prob)
    rows = [
        ("", "estimate", "standard error", interval_name(ci_prob) if classical else ""),
        (f"Types in all (Hidaka 2014, {point.method})", n_types, error(point.n_types_se), ""),
        ("  Zipf exponent", readable(point.exponent), error(point.exponent_se), ""),
    ]
    if point.method != "mle":
        rows.append(("  lambda", lam, error(point.lam_se), ""))
    rows.append(("  log-likelihood", f"{point.loglik:.2f}", "", ""))
    for label, found in classical.items():
        value, limits = with_limits(found.n_types, found.lower, found.upper)
        rows.append((f"{label} ({VARIANTS[label]})" if label in VARIANTS else label, value, "", limits))
    counts = ", ".join(f"{value:,} {label}" for label, value in data_of(sample).totals.items())
    caveat = "Hidaka's estimate assumes that the types' frequencies follow Zipf's law"
    if classical or sample.nested:
        caveat += ". Its standard errors are too small, because it treats nested parts of the data as independent"
    advice = textwrap.fill(f"{caveat}. For an interval to report, use typetoken fit.", 100)
    return f"{printable(sample.name)}: {counts}\n\n{as_table(rows)}\n\n{advice}"
