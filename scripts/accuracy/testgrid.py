"""Serves records of the two-area test grid. Reads one JSON request a line, and writes a JSON header and raw doubles."""
import json
import sys

import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
from grid import Forcing, Grid

INTER_AREA_HZ = 0.635
grid = Grid()
for line in sys.stdin:
    case = json.loads(line)
    run = grid.run(
        case["seconds"],
        case["rateHz"],
        case["seed"],
        [(stage["from"], {INTER_AREA_HZ: stage["pct"]}) for stage in case["damping"]],
        [Forcing(f["bus"], f["hz"], f["mw"], f["from"], f.get("to", np.inf), f.get("square", False)) for f in case["forcing"]],
        [(p["bus"], p["at"], p["mw"], p["lengthS"]) for p in case["pulses"]],
    )
    channels = run.substation(case["bus"])
    values = np.column_stack([values for _, _, values in channels.values()]).astype("<f8")
    head = {"columns": [[name, kind, unit] for name, (kind, unit, _) in channels.items()], "bytes": values.nbytes}
    sys.stdout.buffer.write(json.dumps(head).encode() + b"\n" + values.tobytes())
    sys.stdout.buffer.flush()
