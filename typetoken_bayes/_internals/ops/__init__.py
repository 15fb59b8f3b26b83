"""PyTensor Ops around the kernels."""

from typetoken_bayes._internals.folders import require_pytensor

require_pytensor()
