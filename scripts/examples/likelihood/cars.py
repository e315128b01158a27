"""Usage: python3 cars.py cars.tsv

A program for --likelihood: dist ~ normal(a + b*speed, s). It answers each row of unknowns with the
log likelihood, up to a constant, and then its derivatives in the order of the columns.
"""

import csv
import math
import sys

with open(sys.argv[1], encoding="utf-8") as table:
    cars = [(float(r["speed"]), float(r["dist"])) for r in csv.DictReader(table, delimiter="\t")]

columns = sys.stdin.readline().rstrip("\n").split("\t")
for line in sys.stdin:
    unknown = dict(zip(columns, map(float, line.split())))
    a, b, s = unknown["a"], unknown["b"], unknown["s"]
    log_lik = 0.0
    slope = dict.fromkeys(columns, 0.0)
    for speed, dist in cars:
        z = (dist - a - b * speed) / s
        log_lik -= math.log(s) + z * z / 2
        slope["a"] += z / s
        slope["b"] += z * speed / s
        slope["s"] += (z * z - 1) / s
    # Without the flush, the answer would stay in a buffer while the sampler waits for it.
    print(log_lik, *slope.values(), flush=True)
