"""One FFDD update. Each peak gets one likelihood fit, without the product's further fits that test for hidden and spare peaks."""
import numpy as np
from scipy.fft import rfft

GRID_HZ = 0.05 * 1.015 ** np.arange(290)
# Channels go through in blocks that stay in the cache, which is faster than whole matrices.
BLOCK = 16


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
        if 0.09 <= GRID_HZ[point] <= 2.6 and summed[point] >= 2 and len(tops) < 6:
            if all(summed[min(top, point):max(top, point) + 1].min() < 0.45 * summed[point] for top in tops):
                tops.append(point)
    return sorted(tops)


def log_spectrum(parameters, f, least):
    """A power law times a pair of zeros over a pair of poles for each resonance, and its derivatives."""
    centre, free = np.exp(parameters[2:].reshape(-1, 2).T[:, :, None])
    sign = np.resize([-1.0, 1.0], (len(centre), 1))
    detuning, loss = centre**2 - f**2, (2 * (least + free) * centre * f) ** 2
    value = detuning**2 + loss
    slopes = np.stack([4 * detuning * centre**2 + 2 * loss, 2 * loss * free / (least + free)], 1) * (sign / value)[:, None]
    model = parameters[0] + parameters[1] * np.log(f) + (sign * np.log(value)).sum(axis=0)
    return model, np.vstack([np.ones_like(f), np.log(f), slopes.reshape(-1, len(f))])


def whittle(f, power, parameters, least):
    def evaluate(trial):
        model, slopes = log_spectrum(trial, f, least)
        ratio = power * np.exp(-model)
        return -(model + ratio).sum(), slopes @ (ratio - 1), slopes @ slopes.T + 0.05 * np.eye(len(trial))

    best, caution = evaluate(parameters), 0.01
    for _ in range(40):
        moved = parameters + np.linalg.solve(best[2] + caution * np.diag(np.diag(best[2])), best[1])
        trial = evaluate(moved)
        gain = trial[0] - best[0]
        if not gain > 0:
            caution *= 8
            continue
        best, parameters = trial, moved
        if gain < 0.005 and caution < 1:
            break
        caution /= 4
    return parameters


def mode_at(peak_hz, all_hz, spectra, clearest, bin_hz, valid_s):
    fitted = [peak_hz, *(hz for hz in all_hz if hz != peak_hz and abs(np.log(hz / peak_hz)) < np.log(1.56 * 1.2))]
    from_hz, to_hz = min(peak_hz / 1.56, min(fitted) / 1.2), min(3.4, max(peak_hz * 1.56, max(fitted) * 1.2))
    bins = np.arange(int(np.ceil(from_hz / bin_hz)), int(to_hz / bin_hz) + 1)
    power = np.abs(spectra[clearest, bins]) ** 2
    leakage = 1 / (2 * np.pi * peak_hz * valid_s)
    start = [0, 0, *(value for hz in fitted for value in np.log([hz / peak_hz, 0.05, hz / peak_hz, 0.15]))]
    found = whittle(bins * bin_hz / peak_hz, power / np.median(power), np.array(start), leakage / 2)
    hz, ratio = peak_hz * np.exp(found[2]), leakage / 2 + np.exp(found[3])
    reach = max(1.5 * hz * ratio, 2 / valid_s)
    band = spectra[:, round((hz - reach) / bin_hz):round((hz + reach) / bin_hz) + 1]
    own = (band.real**2 + band.imag**2).sum(axis=1)
    coherences = np.abs(band @ band[clearest].conj()) ** 2 / (own * own[clearest])
    return {"frequencyHz": hz * np.sqrt(1 - ratio**2), "dampingPct": 100 * (ratio - leakage), "coherences": coherences}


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
    return [mode_at(GRID_HZ[top], GRID_HZ[tops], spectra, heights[:, top].argmax(), bin_hz, valid_s) for top in tops]
