"""Writes one record as SciPy saves it, in several layouts, into the folder that is named on standard input."""
import json
import sys

import numpy as np
from scipy.io import savemat

folder = json.load(sys.stdin)
time = np.arange(200) / 10
north, south = 300 + np.sin(time), np.round(40 * np.cos(time))
table = np.column_stack([time, north, south])
names = ["time", "North (MW)", "South (MW)"]
signals = np.array([[(north[:, None], names[1]), (south.reshape(1, 1, -1), names[2])]], dtype=[("values", "O"), ("label", "O")])
layouts = {
    "vectors": {"t": time, "North_MW": north, "South_MW": south.astype(np.int16), "gain": 3},
    "matrix": {"data": table, "names": np.array(names, dtype=object)},
    "rows": {"data": table.T, "labels": np.array(["time", "North", "South"]), "units": np.array(["s", "MW", "MW"])},
    "simulink": {"out": {"time": time[:, None], "signals": signals}},
    "rate": {"North_MW": north, "South_MW": south.astype(np.float32), "Fs": 10},
    "complex": {"t": time, "V": 1e5 * np.exp(0.5j + 0.1j * time), "spare": np.arange(70.0)},
}
for packed, (name, variables) in enumerate(layouts.items()):
    savemat(f"{folder}/{name}.mat", variables, do_compression=packed % 2 == 0)
print("null")
