"""Writes B = I + 5 K (pp3) for the inputs of a CSV file (label last) as a Matrix Market file.

    pip install numpy pandas scipy
    python kernel_matrix.py POINTS.csv LENGTH_SCALE B.mtx

The benchmarks use length-scale 1.3 for `sim2d`, and 6.7 for the first 5,000 rows of `sim5d`.
Uniform points at ten per unit area with length-scale 1.3 have about 55 neighbours each.
"""

import sys

import numpy as np
import pandas as pd
from scipy import io, sparse, spatial

points_path, length_scale, matrix_path = sys.argv[1:]
x = pd.read_csv(points_path).iloc[:, :-1].to_numpy(float) / float(length_scale)
n, j = len(x), x.shape[1] // 2 + 4
columns, rows = spatial.cKDTree(x).query_pairs(1.0, output_type="ndarray").T
r = np.linalg.norm(x[rows] - x[columns], axis=1)
cubic = [j**3 + 9 * j**2 + 23 * j + 15, 6 * j**2 + 36 * j + 45, 15 * j + 45, 15]
k = (1 - r) ** (j + 3) * np.polyval(cubic, r) / 15
lower = sparse.coo_array(
    (np.r_[5 * k, np.full(n, 6.0)], (np.r_[rows, :n], np.r_[columns, :n])), shape=(n, n)
)
io.mmwrite(matrix_path, lower, symmetry="symmetric", precision=12)
