"""The classifier on a `dask.distributed` cluster, for more rows than one machine holds."""

try:
    from ._classifier import GPClassifier
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(f"{error}; install gp-classify-ep[dask]", name=error.name) from error

__all__ = ["GPClassifier"]
