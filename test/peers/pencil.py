"""The textbook multi-channel matrix pencil, by a full SVD and complex least squares.

Reads a JSON list of cases on stdin, and prints each one's oscillating poles by rising frequency.
"""
import json
import sys

import numpy as np


def fit(series, order):
    series = np.array(series)
    count = series.shape[1]
    hankel = np.vstack([np.lib.stride_tricks.sliding_window_view(row, count // 3 + 1) for row in series])
    vectors = np.linalg.svd(hankel, full_matrices=False)[2][:order].T
    poles = np.linalg.eigvals(np.linalg.pinv(vectors[:-1]) @ vectors[1:])
    samples = np.arange(count)[:, None]
    basis = np.hstack([poles**samples, samples**0, samples])
    residues = np.linalg.lstsq(basis, series.T.astype(complex), rcond=None)[0]
    return [
        {
            "growthPerSample": np.log(abs(poles[index])),
            "radPerSample": np.angle(poles[index]),
            "startAmplitudes": (2 * abs(residues[index])).tolist(),
            "anglesRad": np.angle(residues[index]).tolist(),
        }
        for index in np.argsort(np.angle(poles))
        if poles[index].imag > 0
    ]


print(json.dumps([fit(case["series"], case["order"]) for case in json.load(sys.stdin)]))
