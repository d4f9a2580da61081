"""Gaussian-process classification by sparse expectation propagation.

`GPClassifier` is a scikit-learn classifier. `gp_classify.sparse` has the sparse Cholesky factor and its
edits, `gp_classify.ep` runs EP on any covariance, and `gp_classify.dask` fits on a cluster.
"""

from . import ep, sparse
from ._classifier import GPClassifier
from ._native import VERSION as __version__
from ._results import Coefficient, Normal, NoticeWarning

__all__ = ["Coefficient", "GPClassifier", "Normal", "NoticeWarning", "__version__", "ep", "sparse"]
