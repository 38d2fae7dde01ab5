"""The two-step method's equations in plain numpy: a pencil for each channel, mode energies, and medoids by brute force.

Reads {"series", "rateHz", "sets"} on stdin. Prints each series' modes of 1% energy or more, strongest first,
with its R², and for each set of points the least summed distance and the clusters that give it.
"""
import itertools
import json
import sys

import numpy as np


def fit(values, rate):
    samples = np.arange(len(values))
    values = values - np.polyval(np.polyfit(samples, values, 1), samples)
    hankel = np.lib.stride_tricks.sliding_window_view(values, len(values) // 3 + 1)
    _, singular, rows = np.linalg.svd(hankel, full_matrices=False)
    vectors = rows[singular > max(2.5 * np.median(singular), 1e-5 * singular[0])].T
    poles = np.linalg.eigvals(np.linalg.pinv(vectors[:-1]) @ vectors[1:])
    basis = np.column_stack([poles ** samples[:, None], samples**0, samples])
    residues = np.linalg.lstsq(basis, values.astype(complex), rcond=None)[0]
    rates = np.log(poles.astype(complex)) * rate
    oscillating = np.flatnonzero(rates.imag > 2 * np.pi * 0.1)
    waves = np.array([2 * (residues[at] * poles[at] ** samples).real for at in oscillating])
    energies = (waves**2).sum(axis=1) / (waves**2).sum()
    error = values - (basis @ residues).real
    modes = [
        {"frequencyHz": rates[at].imag / 2 / np.pi, "dampingPct": -100 * rates[at].real / abs(rates[at]), "energy": share}
        for at, share in zip(oscillating, energies)
        if share >= 0.01
    ]
    r2 = 1 - (error**2).sum() / ((waves.sum(axis=0) + error) ** 2).sum()
    return {"modes": sorted(modes, key=lambda mode: -mode["energy"]), "r2": r2}


def partition(points, count):
    distances = np.linalg.norm(points[:, None] - points[None], axis=2)
    cost = lambda medoids: distances[:, medoids].min(axis=1).sum()
    best = min(map(list, itertools.combinations(range(len(points)), count)), key=cost)
    owners = distances[:, best].argmin(axis=1)
    return {"cost": cost(best), "clusters": sorted(np.flatnonzero(owners == at).tolist() for at in range(count))}


ask = json.load(sys.stdin)
fits = [fit(np.array(values), ask["rateHz"]) for values in ask.get("series", [])]
print(json.dumps({"fits": fits, "sets": [partition(np.array(own["points"]), own["count"]) for own in ask.get("sets", [])]}))
