"""The values that benchmarks/learn_flexible.py learns from real and simulated communities.

It learns the means. The standard deviations are set wide, since learned ones did not carry over to
other studies. The learning rests on random draws, and a rerun has moved the means by up to a sixth
of those deviations, and the odds by 7%.
"""

from typetoken_bayes.families.flexible.prior import Hyperparameters, Normal

HYPERPARAMETERS = Hyperparameters(
    roughness=Normal(-3.28, 2.5),
    hidden=Normal(-0.05, 0.2),
    slope=Normal(0.6, 0.5),
    bend=Normal(0.12, 0.06),
    rare_bend=Normal(0.06, 0.14),
    hidden_rise=0.3,
)
# The families' prior odds.
PRIOR_WEIGHTS = {
    "zipf": 1.0,
    "zipf-mandelbrot": 1.8,
    "lognormal": 2.5,
    "two-regime": 3.2,
    "tapered": 2.8,
    "flexible": 31.0,
}
# The three constants of `widening`.
UNIT_DISPERSION_FACTOR = 1.0
SURVEY_SPREAD = 0.3
MISFIT_FACTOR = 8.0
# From benchmarks/min_count.py.
MIN_COUNT_SPREAD = 0.4
