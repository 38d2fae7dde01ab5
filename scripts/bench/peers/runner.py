"""Runs one peer for contest.ts: the first line names the job and gets its result; each later line asks for a timing."""
import importlib
import json
import sys
import time

import numpy as np

job = json.loads(sys.stdin.readline())
module, name = job["peer"].split(".")
work = getattr(importlib.import_module(module), name)
rows = np.fromfile(job["path"]).reshape(job["rowCount"], -1)
print(json.dumps(work(rows, **job["settings"]), default=lambda value: value.tolist()), flush=True)

with open("/proc/self/maps") as maps:
    if "openblas" not in maps.read():
        print("warning: numpy is not using OpenBLAS, so the ratios flatter us; install libopenblas0", file=sys.stderr)

for line in sys.stdin:
    start, count = time.process_time(), 0
    while count == 0 or time.process_time() - start < float(line):
        work(rows, **job["settings"])
        count += 1
    print((time.process_time() - start) / count, flush=True)
