"""One-dimensional transient heat transfer through a stack of layers."""
