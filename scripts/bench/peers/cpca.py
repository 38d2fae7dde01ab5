"""One window of complex PCA. Splines go straight to LAPACK, since building a CubicSpline costs several times as much."""
import numpy as np
from scipy.fft import irfft, rfft
from scipy.linalg import eigh
from scipy.linalg.lapack import dptsv


def envelope(values, extrema, samples):
    knots = np.concatenate(([-extrema[0]], extrema, [2 * samples[-1] - extrema[-1]]))
    heights = values[np.concatenate((extrema[:1], extrema, extrema[-1:]))]
    widths = (knots[1:] - knots[:-1]).astype(float)
    slopes = (heights[1:] - heights[:-1]) / widths
    bends = np.zeros(len(knots))
    bends[1:-1] = dptsv(2 * (widths[1:] + widths[:-1]), widths[1:-1], slopes[1:] - slopes[:-1])[2]
    cubic, linear = (bends[1:] - bends[:-1]) / widths, slopes - widths * (2 * bends[:-1] + bends[1:])
    at = extrema.searchsorted(samples)
    ahead = samples - knots[at]
    return heights[at] + ahead * (linear[at] + ahead * (3 * bends[at] + ahead * cubic[at]))


def without_trend(series):
    samples, trend = np.arange(len(series)), series
    for _ in range(6):
        mode = trend
        for _ in range(6):
            differences = mode[1:] - mode[:-1]
            crests = ((differences[:-1] > 0) & (differences[1:] <= 0)).nonzero()[0] + 1
            troughs = ((differences[:-1] < 0) & (differences[1:] >= 0)).nonzero()[0] + 1
            if min(len(crests), len(troughs)) < 2:
                break
            mode = mode - (envelope(mode, crests, samples) + envelope(mode, troughs, samples)) / 2
        if mode is trend:
            break
        trend = trend - mode
    return series - trend


def turning_of(series):
    rough = np.angle(np.vdot(series[:-1], series[1:]))
    lag = max(1, min(len(series) // 3, round(np.pi / abs(rough))))
    earlier, later = series[:-lag], series[lag:]
    product = np.vdot(earlier, later)
    turn = np.angle(product) + 2 * np.pi * round((rough * lag - np.angle(product)) / (2 * np.pi))
    return {"radPerSample": turn / lag, "steadiness": abs(product) / np.linalg.norm(earlier) / np.linalg.norm(later)}


def components(series):
    count, length = series.shape
    centred = series - series.mean(axis=1, keepdims=True)
    values, loadings = eigh(centred @ centred.T, subset_by_index=(count - 6, count - 1), check_finite=False)
    loadings = loadings[:, values > 1e-3 * values[-1]]
    scores = np.array([without_trend(score) for score in loadings.T @ centred])
    size, trimmed = 1 << (2 * length - 1).bit_length(), round(0.1 * length)
    analytic = (scores + 1j * irfft(-1j * rfft(scores, size))[:, :length])[:, trimmed:length - trimmed]
    values, vectors = np.linalg.eigh(analytic @ analytic.conj().T)
    found = []
    for rank in np.flatnonzero(values > 0.1 * values.sum())[::-1]:
        shape, amplitude = loadings @ vectors[:, rank], np.sqrt(values[rank] / analytic.shape[1])
        turning = turning_of(vectors[:, rank].conj() @ analytic)
        found.append({**turning, "amplitude": amplitude, "real": shape.real, "imaginary": shape.imag})
    return found
