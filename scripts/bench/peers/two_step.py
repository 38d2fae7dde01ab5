"""The two-step method for a record that begins with its ringdown. As a script, it does the job of `ringdown FILES --json`.

The product also screens the samples, looks for disturbances and for the best start, and tests each mode against the noise.
"""
import json
import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

RATE_HZ = 10
MAX_ORDER = 16
NEIGHBOURHOOD_HZ = 0.6
RESOLUTION_CYCLES = 2


def decimated(series, rate_hz):
    step = round(rate_hz / RATE_HZ)
    offsets = np.arange(-5 * step, 5 * step + 1)
    taps = np.sinc(offsets / step) * np.blackman(len(offsets))
    return np.einsum("cwt,t->cw", sliding_window_view(series, len(taps), axis=1)[:, ::step], taps / taps.sum())


def scaled(series):
    """Detrends each channel, and divides it by its noise and by the root of its number of near copies."""
    length = series.shape[1]
    ramp = np.arange(length) - (length - 1) / 2
    series = series - series.mean(axis=1, keepdims=True) - np.outer(series @ ramp / (ramp @ ramp), ramp)
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    size = 1 << (length - 1).bit_length()
    power = np.abs(np.fft.rfft(series * taper, size)[:, 1:round(2.6 / RATE_HZ * size)]) ** 2
    norms = np.linalg.norm(series, axis=1)
    noise = np.maximum(np.sqrt(np.median(power, axis=1) / (taper @ taper)), norms / np.sqrt(length) / 100)
    alike = (np.abs(series @ series.T) > 0.995 * np.outer(norms, norms)).tolist()
    leaders, owners = [], []
    for channel, own in enumerate(alike):
        owners.append(next((leader for leader in leaders if own[leader]), channel))
        if owners[-1] == channel:
            leaders.append(channel)
    scales = noise * np.sqrt(np.bincount(owners)[owners])
    return series / scales[:, None], scales


def signal_subspace(gram):
    """All the values and only the leading vectors, which is faster than eigh, batched or with a subset."""
    width = len(gram)
    packed, diagonal, beside, tau, _ = lapack.dsytrd(gram, lower=1)
    values = lapack.dsterf(diagonal, beside)[0]
    singular = np.sqrt(np.maximum(values, 0))
    threshold = max(1.25 * (singular[(width - 1) // 2] + singular[width // 2]), 1e-5 * singular[-1])
    order = min(MAX_ORDER, width - singular.searchsorted(threshold, "right"))
    blocks = np.ones(width, np.int32)
    vectors = lapack.dstein(diagonal, beside, values[-order:], blocks, width * blocks)[0]
    vectors[1:] = lapack.dormqr("L", "N", packed[1:, :-1], tau, vectors[1:], width)[0]
    return vectors


def poles_of(gram):
    """Logarithms, of each real pole and one of each pair."""
    vectors = signal_subspace(gram)
    shift, last = vectors[:-1].T @ vectors[1:], vectors[-1]
    real, imaginary = lapack.dgeev(shift + np.outer(last / (1 - last @ last), last @ shift), compute_vl=0, compute_vr=0)[:2]
    return np.log((real + 1j * imaginary)[imaginary >= 0])


def fits_of(series, pole_sets):
    """A batch of fits, each of some channels to one set of poles. Shorter sets are padded with waves of zero."""
    count, length = max(map(len, pole_sets)), series.shape[2]
    poles, used = np.full((len(series), count), -1 + 0j), np.zeros((len(series), count))
    for at, own in enumerate(pole_sets):
        poles[at, :len(own)], used[at, :len(own)] = own, 1
    waves = np.repeat(np.exp(poles)[..., None], length, axis=2)
    waves[..., 0] = used * np.exp(-np.maximum(poles.real, 0) * (length - 1))
    np.cumprod(waves, axis=2, out=waves)
    trend = np.broadcast_to([np.ones(length), np.arange(length) / length], (len(series), 2, length))
    basis = np.concatenate([waves.real, waves.imag, trend], axis=1)
    normal = basis @ basis.swapaxes(1, 2)
    weights = np.linalg.solve(normal + 1e-10 * length * np.eye(2 * count + 2), basis @ series.swapaxes(1, 2))

    hz, damping_pct = poles.imag * RATE_HZ / (2 * np.pi), -100 * poles.real / np.abs(poles)
    drift = (hz < 0.09) | (np.abs(damping_pct) >= 30)
    modal = ~drift & (hz <= 2.6)

    def without(values, chosen, trend_too):
        mask = np.concatenate([chosen, chosen, np.full((len(series), 2), trend_too)], axis=1)
        return values - (weights * mask[..., None]).swapaxes(1, 2) @ basis

    oscillation = without(series, drift, True)
    error = without(oscillation, modal, False)
    r2 = 1 - (error**2).sum(axis=(1, 2)) / (oscillation**2).sum(axis=(1, 2))
    a, b, own = weights[:, :count], weights[:, count:-2], np.arange(count)
    aa, ab, bb = (normal[:, own + row, own + column, None] for row, column in [(0, 0), (0, count), (count, count)])
    energy = modal * (a * a * aa + 2 * a * b * ab + b * b * bb).sum(axis=2)
    energy /= energy.sum(axis=1, keepdims=True)
    kept = (energy >= 0.01) & (hz * length / RATE_HZ >= 2 - (energy == energy.max(axis=1, keepdims=True)))
    figures = np.stack([hz.round(4), damping_pct.round(2), energy.round(3)], axis=2).tolist()
    ranks = [[at for at in order if keep[at]] for order, keep in zip(np.argsort(-energy).tolist(), kept.tolist())]

    def near(fit, channel, pole):
        """The pole, the residual, and the residual with that pole and those that cannot be told from it."""
        twins = np.tile(modal[fit] & (np.abs(hz[fit] - hz[fit, pole]) < RESOLUTION_CYCLES * RATE_HZ / length), 2)
        residual = error[fit, channel]
        return poles[fit, pole], residual, residual + (weights[fit, :-2, channel] * twins) @ basis[fit, :-2]

    return r2.round(4).tolist(), figures, ranks, a - 1j * b, poles, near


def misfits_of(sightings):
    """For each, the share of the energy near the pole's frequency that the fit leaves unexplained."""
    poles, *rows = map(np.array, zip(*sightings))
    steps = np.stack(rows)[..., 2:] - np.stack(rows)[..., :-2]
    feedback = np.tan(np.pi / 4 - np.pi * NEIGHBOURHOOD_HZ / RATE_HZ)
    angles, count = np.arccos((1 + feedback) * np.cos(poles.imag) / (2 * feedback**0.5) + 0j)[:, None], np.arange(steps.shape[2])
    responses = (feedback ** (count / 2) * np.sin((count + 1) * angles) / np.sin(angles)).real
    size = 1 << (2 * len(count)).bit_length()
    passed = np.fft.irfft(np.fft.rfft(steps, size) * np.fft.rfft(responses, size))[..., :len(count)]
    residual, whole = (passed**2).sum(axis=2)
    return np.minimum(1, residual / whole)


def shared_poles(own, common, span_s):
    """The modes of single channels that the common fit has too, and describes about as well."""
    (ranks, poles, near), (common_ranks, common_poles, common_near) = own, common
    pairs = []
    for channel, kept in enumerate(ranks):
        apart_hz = np.abs(poles[channel, kept, None] - common_poles[common_ranks]) * RATE_HZ / (2 * np.pi)
        for at, same in enumerate(apart_hz.argmin(axis=1)):
            pole, other = kept[at], common_ranks[same]
            is_alike = apart_hz[at, same] <= 1 / span_s and poles[channel, pole].real * common_poles[other].real > 0
            if is_alike and apart_hz[:, same].argmin() == at:
                pairs.append((channel, pole, other))
    if not pairs:
        return []
    sightings = [each for channel, pole, other in pairs for each in (near(channel, 0, pole), common_near(0, channel, other))]
    misfits = misfits_of(sightings).reshape(-1, 2)
    return [pair for pair, (alone, together) in zip(pairs, misfits) if together <= 5 * alone]


def mode_of(figures, **more):
    return dict(zip(("frequencyHz", "dampingPct", "energy"), figures), **more)


def two_groups(names, modes):
    """Tries every pair of medoids, which is exact."""
    hz, pct = np.array([[mode["frequencyHz"], mode["dampingPct"]] for mode in modes]).T
    near = (np.abs(np.log(hz[:, None] / hz)) < 0.05) & (pct[:, None] < pct + 0.25) & (pct < -0.1)
    points = np.stack([np.log(hz), np.arcsinh(pct), 1e5 * near.any(axis=1)], axis=1)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    costs = np.minimum(distances[:, None], distances).sum(axis=2)
    medoids = sorted(np.unravel_index(costs.argmin(), costs.shape), key=pct.__getitem__)
    owners = distances[medoids].argmin(axis=0).tolist()
    return [
        {"channels": [name for name, owner in zip(names, owners) if owner == rank], "medoid": names[medoid],
         "frequencyHz": hz[medoid], "dampingPct": pct[medoid]}
        for rank, medoid in enumerate(medoids)
    ]


def ringdown(series, rate_hz, names):
    series, scales = scaled(decimated(series, rate_hz)[:, :20 * RATE_HZ + 1])
    hankels = np.ascontiguousarray(sliding_window_view(series, series.shape[1] // 3 + 1, axis=1))
    grams = hankels.swapaxes(1, 2) @ hankels

    r2s, figures, ranks, residues, poles, near = fits_of(series[:, None], [poles_of(gram) for gram in grams])
    common = fits_of(series[None], [poles_of(grams.sum(axis=0))])
    r2, common_figures, common_ranks, common_residues, common_poles = (part[0] for part in common[:-1])
    for channel, pole, other in shared_poles((ranks, poles, near), (common_ranks, common_poles, common[-1]), series.shape[1] / RATE_HZ):
        figures[channel][pole][:2] = common_figures[other][:2]
    amplitudes = (np.abs(residues[..., 0]) * scales[:, None]).round(4).tolist()
    channels = []
    for at, name in enumerate(names):
        modes = [mode_of(figures[at][pole], amplitude=amplitudes[at][pole]) for pole in ranks[at]]
        channels.append({"channel": name, "r2": r2s[at], "modes": modes, "leastDamped": min(modes, key=lambda mode: mode["dampingPct"])})

    modes = []
    for pole in common_ranks:
        shape = common_residues[pole] * scales
        lead = np.abs(shape).argmax()
        parts = zip(names, np.abs(shape / shape[lead]).round(3).tolist(), np.angle(shape / shape[lead], True).round().tolist())
        entries = [{"channel": name, "magnitude": size, "angleDeg": angle} for name, size, angle in parts]
        modes.append(mode_of(common_figures[pole], amplitude=abs(shape[lead]), channel=names[lead], shape=entries))
    groups = two_groups(names, [channel["leastDamped"] for channel in channels])
    return {"r2": r2, "modes": modes, "groups": groups, "channels": channels}


def spread_of(values):
    return dict(zip(("min", "p5", "p25", "median", "p75", "p95", "max"), np.percentile(values, [0, 5, 25, 50, 75, 95, 100])))


def study_of(cases):
    dampings = np.array([[channel["leastDamped"]["dampingPct"] for channel in case["channels"]] for case in cases]).T
    r2s = np.array([[channel["r2"] for channel in case["channels"]] for case in cases]).T
    tally = {}
    for case in cases:
        key = tuple(tuple(group["channels"]) for group in case["groups"])
        tally[key] = tally.get(key, 0) + 1
    channels = [
        {"channel": first["channel"], "dampingPct": {"mean": own.mean(), "sd": own.std(ddof=1), **spread_of(own)},
         "instabilityChance": (own < 0).mean(), "meanError": 2.575829 * own.std(ddof=1) / len(own) ** 0.5, "r2": spread_of(r2)}
        for first, own, r2 in zip(cases[0]["channels"], dampings, r2s)
    ]
    groupings = [{"groups": key, "count": count} for key, count in sorted(tally.items(), key=lambda item: -item[1])]
    return {"cases": len(cases), "groupings": groupings, "channels": channels, "r2": spread_of(r2s)}


def case_of(path):
    with open(path) as file:
        names = [heading.split(" (")[0] for heading in file.readline().split(",")[1:]]
    # Given a path and not an open file, loadtxt reads in blocks, in C.
    table = np.loadtxt(path, delimiter=",", skiprows=1, comments=None)
    rate_hz = round((len(table) - 1) / (table[-1, 0] - table[0, 0]))
    return {"file": path, **ringdown(np.ascontiguousarray(table[:, 1:].T), rate_hz, names)}


if __name__ == "__main__":
    ringdowns = [case_of(path) for path in sys.argv[1:]]
    # Not indented as ours is, since that would take json off its C encoder.
    print(json.dumps({"ringdowns": ringdowns, "study": study_of(ringdowns)}))
