"""The values that benchmarks/learn_flexible.py learns from real and simulated communities.

It learns the means; the standard deviations are set wide, since learning them did not carry over to other studies.
"""

from typetoken_bayes.flexible.prior import Hyperparameters, Normal

HYPERPARAMETERS = Hyperparameters(
    roughness=Normal(-3.3, 2.5),
    hidden=Normal(-0.05, 0.2),
    slope=Normal(0.63, 0.5),
    bend=Normal(0.11, 0.06),
    rare_bend=Normal(0.09, 0.14),
    hidden_rise=0.3,
)
# The families' prior odds.
PRIOR_WEIGHTS = {"zipf": 1.0, "zipf-mandelbrot": 2, "lognormal": 2.6, "two-regime": 3.5, "tapered": 2.8, "flexible": 25}
# The three constants of `widening`.
UNIT_DISPERSION_FACTOR = 2.0
SURVEY_SPREAD = 0.3
MISFIT_FACTOR = 5.0
