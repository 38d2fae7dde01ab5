"""The subspace, complex PCA and voting equations in plain numpy, with full matrices and full decompositions."""
import json
import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline
from scipy.signal import argrelextrema, hilbert


def poles_of(values):
    kept = sorted((z for z in values if z.imag > 1e-9), key=np.angle)
    return [[np.log(abs(z)), np.angle(z)] for z in kept]


def subspace(series, blockRows, order, weighting):
    y = np.array(series)
    outputs, width = len(y), y.shape[1] - 2 * blockRows + 1
    hankel = np.vstack([y[:, k:k + width] for k in range(2 * blockRows)]) / np.sqrt(width)
    size = outputs * blockRows
    past, future = hankel[:size], hankel[size:]
    if weighting == "covariance":
        observability = np.linalg.svd(future @ past.T)[0][:, :order]
        system = np.linalg.pinv(observability[:-outputs]) @ observability[outputs:]
    else:
        predictor = future @ np.linalg.pinv(past)
        observability = np.linalg.svd(predictor @ past, full_matrices=False)[0][:, :order]
        states, later = (observability.T @ predictor @ rows for rows in (past, hankel[outputs:outputs + size]))
        system = later @ np.linalg.pinv(states)
    values, vectors = np.linalg.eig(system)
    shapes = (observability[:outputs] @ vectors).T
    kept = [k for k in np.argsort(np.angle(values)) if values[k].imag > 0]
    return {"poles": poles_of(values), "shapes": [[shapes[k].real.tolist(), shapes[k].imag.tolist()] for k in kept]}


def trend_of(series):
    def envelope(values, at):
        knots = [-at[0], *at, 2 * (len(values) - 1) - at[-1]]
        return CubicSpline(knots, values[[at[0], *at, at[-1]]], bc_type="natural")(np.arange(len(values)))

    trend = series.copy()
    for _ in range(6):
        mode, sifts = trend.copy(), 0
        while sifts < 6:
            crests, troughs = (argrelextrema(mode, test)[0] for test in (np.greater, np.less))
            if min(len(crests), len(troughs)) < 2:
                break
            mode, sifts = mode - (envelope(mode, crests) + envelope(mode, troughs)) / 2, sifts + 1
        if sifts == 0:
            break
        trend = trend - mode
    return trend


def cpca(series):
    x = np.array(series)
    x -= x.mean(axis=1, keepdims=True)
    u, singular, _ = np.linalg.svd(x, full_matrices=False)
    u = u[:, :6][:, singular[:6] ** 2 > 1e-3 * singular[0] ** 2]
    count, trimmed = x.shape[1], round(0.1 * x.shape[1])
    padded = 2 ** int(np.ceil(np.log2(2 * count)))
    y = np.array([hilbert(s - trend_of(s), padded)[trimmed:count - trimmed] for s in u.T @ x])
    values, v = np.linalg.eigh(y @ y.conj().T)
    return [
        {"amplitude": np.sqrt(values[k] / y.shape[1]), "shape": [(u @ v[:, k]).real.tolist(), (u @ v[:, k]).imag.tolist()]}
        for k in np.argsort(-values) if values[k] > 0.1 * values.sum()
    ]


def prony(series, order):
    rows = sliding_window_view(np.array(series), order + 1)
    return poles_of(np.roots([1, *-np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=None)[0][::-1]]))


def htls(series, order):
    u = np.linalg.svd(sliding_window_view(np.array(series), len(series) // 3 + 1).T)[0][:, :order]
    w = np.linalg.svd(np.hstack([u[:-1], u[1:]]))[2].T
    return poles_of(np.linalg.eigvals(-w[:order, order:] @ np.linalg.inv(w[order:, order:])))


def ekf(series, guesses):
    y, count = np.array(series), len(series)
    x = np.concatenate([[0, 0, turn, growth] for growth, turn in guesses])
    p = np.diag(np.tile([4 * np.mean(y**2)] * 2 + [(np.pi / 2 / count) ** 2, (3 / count) ** 2], len(guesses)))
    h = np.tile([1.0, 0, 0, 0], len(guesses))
    for measured in y:
        gain = p @ h / (h @ p @ h + 0.09 * np.mean(y**2))
        x, p = x + gain * (measured - h @ x), p - np.outer(gain, h @ p)
        jacobian = np.eye(len(x))
        for k in range(0, len(x), 4):
            z = np.exp(x[k + 3] + 1j * x[k + 2])
            phasor = z * (x[k] + 1j * x[k + 1])
            slopes = np.array([z, 1j * z, 1j * phasor, phasor])
            jacobian[k:k + 2, k:k + 4], x[k:k + 2] = [slopes.real, slopes.imag], [phasor.real, phasor.imag]
        p = jacobian @ p @ jacobian.T
    return [[x[k + 3], x[k + 2]] for k in range(0, len(x), 4)]


METHODS = {method.__name__: method for method in (subspace, cpca, prony, htls, ekf)}
json.dump([METHODS[case.pop("method")](**case) for case in json.load(sys.stdin)], sys.stdout)
