"""A quick persistent model: it collapses in one corner of the space, and crashes in another."""

import json
import random
import sys

for line in sys.stdin:
    point = json.loads(line)["x"]
    if point[10] > 0.9 and point[11] < 0.1:
        sys.exit("overflow")
    nearness = min(point[0], 1 - point[1], point[2])
    damage = 0.95 if nearness > 0.9 else 0.5 * nearness
    print(json.dumps({"damage": damage + random.Random(line).gauss(0, 0.02)}), flush=True)
