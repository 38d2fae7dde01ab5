"""Dissipating energy flow as published, and the voltage term: band-pass, integrate, and fit the slope."""
import json
import sys

import numpy as np
from scipy.signal import butter, sosfiltfilt

inflows = []
for case in json.load(sys.stdin):
    band = butter(2, [0.7 * case["hz"], 1.3 * case["hz"]], "bandpass", fs=10, output="sos")
    angle, log_volts = (sosfiltfilt(band, values) for values in (case["angle"], np.log(case["volts"])))
    slopes = []
    for line in case["lines"]:
        power, reactive = (sosfiltfilt(band, line[key]) for key in "PQ")
        rad_per_step = 2 * np.pi * case["hz"] / 10
        # A central difference reads a sinusoid's slope low by this factor.
        gain = np.sin(rad_per_step) / rad_per_step
        dissipating = (power * np.gradient(angle) + reactive * np.gradient(log_volts)) / gain
        energy = np.cumsum(dissipating + rad_per_step * reactive * log_volts)[150:-150]
        slopes.append(-10 * np.polyfit(np.arange(len(energy)), energy, 1)[0])
    inflows.append(slopes)
json.dump(inflows, sys.stdout)
