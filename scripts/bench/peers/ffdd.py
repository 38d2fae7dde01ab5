"""A first FFDD update, which both learns the modes and follows them. It fits one model a band, where the product fits three."""
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft

GRID_HZ = 0.05 * 1.015 ** np.arange(290)
# Channels go through in blocks that stay in the cache, which is faster than whole matrices.
BLOCK = 16
# Each band's lower edge in hertz, its decimation, and the range of the modes that are its own.
BANDS = [(0, 6, 0.09, 0.52), (0.2, 5, 0.52, 0.97), (0.65, 4, 0.97, 1.55), (1.25, 4, 1.55, 2.1), (1.8, 4, 2.1, 2.6)]
CHANNELS, PAST = 18, 6


def clipped_differences(series):
    differences = np.diff(series)
    missing = np.isnan(differences)
    valid = differences.shape[1] - np.count_nonzero(missing, axis=1)
    differences[missing] = 0
    differences -= (differences.sum(axis=1) / valid)[:, None]
    differences[missing] = 0
    limit = (6 * np.abs(differences).sum(axis=1) / valid)[:, None]
    return np.clip(differences, -limit, limit, out=differences), valid


def copy_counts(differences, before):
    """How many channels of the block, and of the one before it, are near copies of each."""
    unit = differences / np.sqrt(np.einsum("ij,ij->i", differences, differences))[:, None]
    return sum((np.abs(unit @ other.T) > 0.995).sum(axis=1) for other in (unit, before)), unit


def heights_of(smoothed):
    last = len(GRID_HZ) - 1
    knots = np.minimum(last, np.arange(0, last + 8, 8))
    reaches = np.minimum(32, np.minimum(knots, last - knots))
    levels = np.log([np.median(smoothed[:, k - r:k + r + 1], axis=1) for k, r in zip(knots, reaches)]).T
    knot, share = np.divmod(np.arange(last + 1) / 8, 1)
    knot = knot.astype(int)
    return smoothed * np.exp(-levels[:, knot] * (1 - share) - levels[:, knot + 1] * share)


def peaks_of(heights, copies):
    weights = heights**2 / copies[:, None]
    summed = (weights * heights).sum(axis=0) / weights.sum(axis=0)
    tops = []
    for point in np.argsort(-summed):
        if 0.09 <= GRID_HZ[point] <= 2.6 and summed[point] >= 2 and len(tops) < 12:
            if all(summed[min(top, point):max(top, point) + 1].min() < 0.45 * summed[point] for top in tops):
                tops.append(point)
    return sorted(tops)


def sideband(differences, shift_hz, step, rate_hz):
    width_hz, times = rate_hz / 2 / step, np.arange(-25, 26) / rate_hz
    shares = np.linspace(0, 1, 200)
    response = np.sin(np.pi / 2 * np.clip((0.65 - shares) / 0.3, 0, 1))
    taps = np.cos(2 * np.pi * width_hz * np.outer(times, shares)) @ response * np.cos(np.pi * times / 5.2) ** 0.5
    taps = taps * np.exp(-2j * np.pi * (shift_hz + width_hz / 2) * times)
    band = sliding_window_view(differences, len(taps), axis=1)[:, ::step] @ taps
    return (band * np.exp(-2j * np.pi * shift_hz * step / rate_hz * np.arange(band.shape[1]))).real


def coordinates_of(band):
    """The modal coordinates by canonical variate analysis, and each one's largest share of a channel's variance."""
    band = band / band.std(axis=1, keepdims=True)
    rows = sliding_window_view(band, 2 * PAST, axis=1).transpose(2, 0, 1).reshape(2 * PAST * len(band), -1)
    size, count = PAST * len(band), rows.shape[1]
    products = rows @ rows.T / count
    past, future = (np.linalg.inv(np.linalg.cholesky(part)) for part in (products[:size, :size], products[size:, size:]))
    _, correlations, directions = np.linalg.svd(future @ products[size:, :size] @ past.T)
    sure = np.count_nonzero(correlations**2 > -np.expm1(-4 * size / count))
    weights = directions[: round(1.45 * sure) + 1] @ past
    poles, right = np.linalg.eig(weights @ products[len(band):len(band) + size, :size] @ weights.T)
    coordinates = np.linalg.solve(right, weights) @ rows[:size]
    shapes = products[size:size + len(band), :size] @ weights.T @ right
    shares = 2 * (np.abs(shapes) ** 2).max(axis=0) * (np.abs(coordinates) ** 2).mean(axis=1)
    return coordinates[(poles.imag > 0) & (shares > 0.2)]


def modes_in(band, series, spectra, heights, tops, bin_hz, rate_hz):
    shift_hz, step, from_hz, to_hz = band
    ranked = np.argsort(-heights[:, [top for top in tops if from_hz <= GRID_HZ[top] < to_hz]], axis=0)[:12].ravel()
    chosen = list(dict.fromkeys([*ranked[:12], *np.arange(CHANNELS) * len(series) // CHANNELS]))[:CHANNELS]
    for own in coordinates_of(sideband(clipped_differences(series[chosen])[0], shift_hz, step, rate_hz)):
        pole = np.log(np.vdot(own[:-1], own[1:]) / np.vdot(own[:-1], own[:-1])) * rate_hz / step / 2 / np.pi
        hz, ratio = shift_hz + pole.imag, -pole.real / abs(pole + 1j * shift_hz)
        if from_hz <= hz < to_hz and ratio < 0.15:
            peak = spectra[:, round(hz * (1 - 1.5 * ratio) / bin_hz):round(hz * (1 + 1.5 * ratio) / bin_hz) + 1]
            amplitudes = np.abs(peak @ peak[chosen[0]].conj())
            yield {"frequencyHz": hz, "dampingPct": 100 * ratio, "shape": amplitudes / amplitudes.max()}


def update(series, rate_hz):
    count, length = series.shape
    size = 1 << (length - 2).bit_length()
    bin_hz, valid_s = rate_hz / size, (length - 1) / rate_hz
    half_hz = np.maximum(0.025 * GRID_HZ, 4 / valid_s)
    first = np.maximum(1, np.round((GRID_HZ - half_hz) / bin_hz)).astype(int)
    last = np.round((GRID_HZ + half_hz) / bin_hz).astype(int)
    spectra = np.empty((count, last[-1] + 1), np.complex64)
    smoothed, copies, before = np.empty((count, len(GRID_HZ))), np.empty(count), np.empty((0, length - 1))
    for at in range(0, count, BLOCK):
        rows = slice(at, at + BLOCK)
        differences, _ = clipped_differences(series[rows])
        copies[rows], before = copy_counts(differences, before)
        spectra[rows] = bins = rfft(differences, size)[:, :last[-1] + 1]
        running = np.cumsum(bins.real**2 + bins.imag**2, axis=1)
        smoothed[rows] = (running[:, last] - running[:, first - 1]) / (last - first + 1)
    heights = heights_of(smoothed)
    tops = peaks_of(heights, copies)
    return [mode for band in BANDS for mode in modes_in(band, series, spectra, heights, tops, bin_hz, rate_hz)]
