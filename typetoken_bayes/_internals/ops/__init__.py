"""PyTensor Ops around the kernels."""
