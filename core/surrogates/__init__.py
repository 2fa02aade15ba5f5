"""Support vector machines, with scikit-learn's `fit` and `predict`."""
