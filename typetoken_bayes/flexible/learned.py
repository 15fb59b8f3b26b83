"""The values that benchmarks/learn_flexible.py learns from real and simulated communities."""

from typetoken_bayes.flexible.prior import Hyperparameters, Normal

HYPERPARAMETERS = Hyperparameters(
    roughness=Normal(-2.8, 1.6),
    slope=Normal(0.35, 0.45),
    bend=Normal(0.05, 0.08),
    rare_bend=Normal(0.0, 0.1),
    hidden=Normal(-5.0, 3.0),
)
