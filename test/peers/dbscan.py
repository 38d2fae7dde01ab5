"""Reads a JSON list of cases on stdin, and prints scikit-learn's labels for each."""
import json
import sys

from sklearn.cluster import DBSCAN

print(json.dumps([
    DBSCAN(eps=case["epsilon"], min_samples=case["minWeight"])
    .fit(case["points"], sample_weight=case.get("weights"))
    .labels_.tolist()
    for case in json.load(sys.stdin)
]))
