"""Serves records of the test grids. Reads one JSON request a line, and writes a JSON header and raw doubles."""
import json
import os
import sys

import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
from grid import Forcing, Grid
from wide_area import wide_area_case

INTER_AREA_HZ = 0.635
# Any other grid in the same form can take the large grid's place.
kundur, npcc = Grid(), Grid(os.environ.get("LARGE_GRID", f"{sys.argv[1]}/npcc140.npz"))


def two_area_record(case):
    run = kundur.run(
        case["seconds"],
        case["rateHz"],
        case["seed"],
        [(stage["from"], {INTER_AREA_HZ: stage["pct"]}) for stage in case["damping"]],
        [Forcing(f["bus"], f["hz"], f["mw"], f["from"], f.get("to", np.inf), f.get("square", False)) for f in case["forcing"]],
        [(p["bus"], p["at"], p["mw"], p["lengthS"]) for p in case["pulses"]],
    )
    return run.substation(case["bus"])


def ambient_record(case):
    """The NPCC grid as it is, or healthy and with a waveform on the shaft of a plant at the substation."""
    if "wave" not in case:
        return npcc.run(case["seconds"], case["rateHz"], case["seed"]).substation(case["bus"])
    grid = kundur if case["grid"] == "kundur" else npcc
    plant, bus = ("B2", "B7") if grid is kundur else npcc.plants()[case["seed"] % len(npcc.plants())]
    forcing = Forcing(plant, 1, 1, 0, wave=np.array(case["wave"]))
    stages = [(0, {INTER_AREA_HZ: 8})] if grid is kundur else [(0, {})]
    return grid.healthy().run(case["seconds"], case["rateHz"], case["seed"], stages, [forcing]).substation(bus)


def large_grid_record(case):
    """The seed picks a plant's substation. Half of the pulses strike that plant, and the rest any other."""
    rng, plants = np.random.default_rng(case["seed"]), npcc.plants()
    own, bus = plants[rng.integers(len(plants))]
    pulses = [(own if rng.random() < 0.5 else plants[rng.integers(len(plants))][0], p["at"], p["mw"], p["lengthS"]) for p in case["pulses"]]
    run = npcc.healthy(case["leastPct"]).run(case["seconds"], case["rateHz"], case["seed"], pulses=pulses, load_sd=case["loadSd"])
    return run.substation(bus)


def wide_area(case):
    return wide_area_case(npcc, *(case[key] for key in ("seed", "seconds", "from", "hz", "mw", "isExciter", "isMetered", "siteCount")))


def record(case):
    if "siteCount" in case:
        return wide_area(case)[0].substation(case["bus"])
    return (large_grid_record if "leastPct" in case else ambient_record if "grid" in case else two_area_record)(case)


for line in sys.stdin:
    case = json.loads(line)
    if "bus" not in case:
        print(json.dumps({**wide_area(case)[1], "bytes": 0}), flush=True)
        continue
    channels = record(case)
    values = np.column_stack([values for _, _, values in channels.values()]).astype("<f8")
    head = {"columns": [[name, kind, unit] for name, (kind, unit, _) in channels.items()], "bytes": values.nbytes}
    sys.stdout.buffer.write(json.dumps(head).encode() + b"\n" + values.tobytes())
    sys.stdout.buffer.flush()
