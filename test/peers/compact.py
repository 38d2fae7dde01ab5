"""Decodes compact `modes` with Debian's cbor2, by docs/reference/cbor.md alone."""
import json
import sys

import cbor2


def decode(payload, channels):
    _, time, _, rows = cbor2.loads(bytes.fromhex(payload))
    name = lambda code: code if isinstance(code, str) else channels[code]
    triples = lambda values: zip(values[::3], values[1::3], values[2::3])
    return [
        {
            "id": row[0],
            "frequencyHz": row[1] / 10000,
            "dampingPct": None if row[2] is None else row[2] / 100,
            "amplitude": 10 ** (row[5] / 2500),
            "channel": name(row[6]),
            "nature": ["undetermined", "natural", "forced"][row[7]],
            "methods": sorted(m for bit, m in enumerate(["pencil", "ffdd", "ssi", "n4sid", "cpca", "vote"]) if row[8] >> bit & 1),
            "firstSeen": time - row[9],
            "shape": [[name(code), size / 100, angle] for code, size, angle in triples(row[11])],
            "phasors": [[time - ago, angle / 10] for ago, _, angle in triples(row[13][1:])],
        }
        for row in rows
    ]


json.dump(decode(**json.load(sys.stdin)), sys.stdout)
