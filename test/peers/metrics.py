"""Reads a scrape, as a JSON string on stdin, with Prometheus's own parser, and prints each sample's name, labels and value."""
import json
import sys

from prometheus_client.parser import text_string_to_metric_families

families = text_string_to_metric_families(json.load(sys.stdin))
print(json.dumps([sample[:3] for family in families for sample in family.samples]))
