"""One update of SSI or of N4SID on a record without gaps: outputs, subspace, poles, and their check against the spectra."""
import numpy as np
from ffdd import GRID_HZ, clipped_differences
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.linalg import cholesky, eigh, solve_triangular
from scipy.signal import lfilter

THINNING, TAPS, MAX_ORDER = 1.5, 12, 20
DISTANCES = np.arange(TAPS) - (TAPS / 2 - 1) - np.array([[0], [0.5]])
KERNELS = np.sinc(DISTANCES / THINNING) * np.cos(np.pi * DISTANCES / TAPS) ** 2
KERNELS /= KERNELS.sum(axis=1, keepdims=True)


def thinned(series):
    result = np.empty((len(series), int((series.shape[1] - TAPS) / THINNING) + 1))
    pieces = sliding_window_view(series, TAPS, axis=1)
    for phase, kernel in enumerate(KERNELS):
        result[:, phase::2] = np.einsum("ijk,k->ij", pieces[:, phase::3], kernel)[:, :(result.shape[1] + 1 - phase) // 2]
    return result


def leading(matrix, count):
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1][:count], vectors[:, ::-1][:, :count]


def outputs_of(differences, leak):
    values = thinned(lfilter([1], [1, -leak], differences))
    gram = values @ values.T
    norms = np.sqrt(gram.diagonal())
    copies = (np.abs(gram) > 0.995 * np.outer(norms, norms)).sum(axis=1)
    scales = norms * np.sqrt(copies / values.shape[1])
    variances, loadings = leading(gram / np.outer(scales, scales), 6)
    loadings = loadings[:, variances > 1e-4 * variances[0]]
    return (loadings.T / scales) @ values, loadings, scales


def hankel_products(y, blocks):
    """Of past and future with the past. Only the first block column is a long product; the rest follow by end corrections."""
    count, width = len(y), y.shape[1] - 2 * blocks + 1
    first = (sliding_window_view(y, width, axis=1).transpose(1, 0, 2) @ y[:, :width].T).reshape(-1, count)
    head, tail = (sliding_window_view(np.pad(y[:, at:at + 2 * blocks - 1], ((0, 0), (0, blocks))).T.ravel(),
                                      2 * blocks * count)[::count] for at in (0, width))
    changes = tail[:-1, :, None] * tail[:-1, None, :count] - head[:-1, :, None] * head[:-1, None, :count]
    columns = np.concatenate([first[None], changes]).cumsum(axis=0) / width
    size = blocks * count
    products = np.zeros((2 * size, size))
    for block, column in enumerate(columns):
        products[block * count:, block * count:(block + 1) * count] = column[:2 * size - block * count]
    products[:size] = np.tril(products[:size]) + np.tril(products[:size], -1).T
    return products


def modes_of(system, columns, future, count):
    order = len(system)
    poles, right = np.linalg.eig(system)
    kept = poles.imag > 0
    shapes = (columns[:count, :order] @ right[:, kept]).T
    shares = np.linalg.solve(right, columns[:, :order].T @ future[:, -count:])[kept] / poles[kept, None]
    return np.log(poles[kept]), shapes, 2 * (shapes * shares).real.sum(axis=1)


def ssi_modes(y, rate_hz):
    count, blocks = len(y), round(3 * rate_hz)
    size = count * blocks
    future = hankel_products(y, blocks)[size:]
    columns = leading(future @ future.T, MAX_ORDER)[1]
    upper = columns[:-count]
    return zip(*modes_of(np.linalg.solve(upper.T @ upper, upper.T @ columns[count:]), columns, future, count))


def dense_groups(near, min_points):
    """DBSCAN on a matrix of neighbours. For so few points, scikit-learn's checks of its input would take longer."""
    core, free = near.sum(axis=1) >= min_points, np.ones(len(near), bool)
    for seed in np.flatnonzero(core):
        if free[seed]:
            members = near[seed] & free
            while ((grown := near[members & core].any(axis=0) & free) != members).any():
                members = grown
            free &= ~members
            yield members


def n4sid_modes(y, rate_hz):
    count, blocks = len(y), round(2.1 * rate_hz)
    size = count * blocks
    products = hankel_products(y, blocks)
    past, future = products[:size], products[size:]
    lower = cholesky(past + 1e-6 * past.trace() / size * np.eye(size), lower=True, check_finite=False)
    whitened = solve_triangular(lower, future.T, lower=True, check_finite=False)
    variances, columns = leading(whitened.T @ whitened, MAX_ORDER)
    weights = solve_triangular(lower, whitened @ columns, lower=True, trans="T", check_finite=False)
    system = weights.T @ products[count:count + size] @ weights / variances
    models = [modes_of(system[:order, :order], columns, future, count) for order in range(10, MAX_ORDER + 1)]
    poles, shapes, energies = (np.concatenate(part) for part in zip(*models))
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    overlaps = shapes.conj() @ shapes.T
    near = (np.abs(poles[:, None] - poles) <= 0.0125 * (poles.imag[:, None] + poles.imag)) & (np.abs(overlaps) ** 2 >= 0.85)
    for members in dense_groups(near, 5):
        turns = overlaps[members, members.argmax()]
        yield poles[members].mean(), (turns / np.abs(turns)) @ shapes[members], np.median(energies[members])


def spectra_of(differences, rate_hz):
    """Each channel's power in each bin, and smoothed at each grid frequency."""
    size = 1 << (differences.shape[1] - 1).bit_length()
    bin_hz, half_hz = rate_hz / size, np.maximum(0.025 * GRID_HZ, 4 * rate_hz / differences.shape[1])
    first = np.maximum(1, np.round((GRID_HZ - half_hz) / bin_hz)).astype(int)
    last = np.round((GRID_HZ + half_hz) / bin_hz).astype(int)
    bins = rfft(differences, size)
    power = bins.real**2 + bins.imag**2
    running = power.cumsum(axis=1)
    return power, (running[:, last] - running[:, first - 1]) / (last - first + 1), bin_hz


def background_at(smoothed, hz):
    knot, past = divmod(GRID_HZ.searchsorted(hz), 8)
    reaches = ((at, min(32, at, len(GRID_HZ) - 1 - at)) for at in (8 * knot, 8 * knot + 8))
    below, above = (np.partition(smoothed[:, at - reach:at + reach + 1], reach)[:, reach] for at, reach in reaches)
    return below * (above / below) ** (past / 8)


def welch_amplitude(differences, rate_hz, hz, half_hz):
    length = min(len(differences), round(60 * rate_hz / hz))
    taper, size = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2, 1 << (length - 1).bit_length()
    pieces = sliding_window_view(differences, length)[::-((length + 1) // 2)]
    reach_hz = 2 * half_hz + 2 * rate_hz / length
    first, last = (max(0, round((hz + side) * size / rate_hz)) for side in (-reach_hz, reach_hz))
    band = rfft(pieces * taper, size)[:, first:last + 1]
    variance = np.vdot(band, band).real / (size / 2 * (taper @ taper) * len(pieces))
    return np.sqrt(np.pi * variance / np.arctan2(reach_hz, half_hz))


def update(series, rate_hz, modes_in, by_welch):
    differences, _ = clipped_differences(series)
    leak = np.exp(-2 * np.pi * 0.4 / rate_hz)
    y, loadings, scales = outputs_of(differences, leak)
    power, smoothed, bin_hz = spectra_of(differences, rate_hz)
    span_s, found = y.shape[1] * THINNING / rate_hz, []
    for pole, shape, energy in modes_in(y, rate_hz / THINNING):
        hz, damping = pole.imag * rate_hz / THINNING / (2 * np.pi), -pole.real / abs(pole)
        if not (0.09 <= hz <= 2.6 and abs(damping) < 0.3 and energy > 0):
            continue
        turn = 2 * np.pi * hz / rate_hz
        sizes = np.abs(loadings @ shape)
        sizes *= np.sqrt(2 * energy / (sizes @ sizes)) * scales * abs(1 - leak * np.exp(1j * turn))
        own_half_hz = max(0, damping) * hz
        half_hz = max(own_half_hz, 2 / span_s)
        band = power[:, round((hz - half_hz) / bin_hz):round((hz + half_hz) / bin_hz) + 1].mean(axis=1)
        modal = sizes**2 / np.pi * np.arctan2(half_hz, own_half_hz) * differences.shape[1] * rate_hz / (4 * half_hz)
        shares = np.minimum(1, modal / band)
        heights = np.where(shares >= 0.2, 1 + shares * (band / background_at(smoothed, hz) - 1), 0)
        best = heights.argmax()
        if heights[best] < 2 or 4 * half_hz * span_s * (heights[best] - 1 - np.log(heights[best])) < 20:
            continue
        if by_welch:
            sizes *= welch_amplitude(differences[best], rate_hz, hz, own_half_hz) / sizes[best]
        amplitudes = sizes / (2 * np.sin(turn / 2))
        found.append({"frequencyHz": hz, "dampingPct": 100 * damping, "prominence": heights[best], "amplitudes": amplitudes})
    return sorted(found, key=lambda mode: mode["frequencyHz"])


def ssi(series, rate_hz):
    return update(series, rate_hz, ssi_modes, by_welch=False)


def n4sid(series, rate_hz):
    return update(series, rate_hz, n4sid_modes, by_welch=True)
