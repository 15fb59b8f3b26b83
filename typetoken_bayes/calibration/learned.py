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

# Chosen

#: The standard deviations of the flexible family's priors are set wide: learned ones did not suit other studies.
FLEXIBLE_SPREADS = {"roughness": 2.5, "hidden": 0.2, "slope": 0.5, "bend": 0.06, "rare_bend": 0.14}
