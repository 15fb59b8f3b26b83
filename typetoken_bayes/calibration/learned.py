"""Every number that is learned from data, under the script in benchmarks/ that learns it.

Each script prints its values beside these, and scores them cross-validated by study. A number that was chosen and not
learned says so, with the reason.
"""

# learn_average.py

#: The means of the flexible family's priors.
FLEXIBLE_MEANS = {"roughness": -3.28, "hidden": -0.05, "slope": 0.6, "bend": 0.12, "rare_bend": 0.06}
#: By how much the mean of `hidden` rises in the largest samples.
HIDDEN_RISE = 0.3
#: The families' prior odds.
PRIOR_WEIGHTS = {
    "zipf": 1.0,
    "zipf-mandelbrot": 1.8,
    "lognormal": 2.5,
    "two-regime": 3.2,
    "tapered": 2.8,
    "flexible": 31.0,
}
#: The three constants of `widening`.
UNIT_DISPERSION_FACTOR = 1.0
SURVEY_SPREAD = 0.3
MISFIT_FACTOR = 8.0

# learn_min_count.py

MIN_COUNT_SPREAD = 0.4

# learn_overlap.py

#: The mean and s.d. of the normal prior of each parameter of the law by which types split between two sources.
SPLIT_PRIORS = {
    "exclusive": (-2.0, 2.5),
    "exclusive_to_first": (0.0, 1.0),
    "wide": (0.0, 1.5),
    "narrow_mean": (0.0, 0.5),
    "wide_mean": (0.0, 1.0),
    "log_spread": (-0.3, 0.7),
    "log_widening": (1.0, 0.4),
    "exclusive_trend": (-0.5, 1.0),
    "exclusive_to_first_trend": (0.0, 0.5),
    "wide_trend": (0.0, 1.0),
    "narrow_mean_trend": (0.0, 0.3),
    "wide_mean_trend": (0.0, 0.5),
    "log_spread_trend": (0.0, 0.3),
    "log_widening_trend": (0.0, 0.2),
}
#: The s.d. of the log of a factor on the odds that a type comes to be shared.
SHARING_SPREAD = 0.15

# Chosen

#: The standard deviations of the flexible family's priors are set wide: learned ones did not suit other studies.
FLEXIBLE_SPREADS = {"roughness": 2.5, "hidden": 0.2, "slope": 0.5, "bend": 0.06, "rare_bend": 0.14}
