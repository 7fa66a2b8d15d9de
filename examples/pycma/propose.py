"""Lets pycma propose gactl's points. It searches the unit cube."""

import json
import math
import sys
from typing import Any

import cma

start = json.loads(input())
space = start["parameters"]
if len(start["goals"]) > 1 or any(parameter["type"] == "choice" for parameter in space):
    sys.exit("pycma takes one goal, and no booleans or choices")


def value(parameter: dict[str, Any], unit: float) -> float:
    low, high, step = parameter["min"], parameter["max"], parameter["step"]
    exact = low * (high / low) ** unit if parameter["scale"] == "log" else low + (high - low) * unit
    return min(high, low + round((exact - low) / step) * step if step else exact)


def unit(parameter: dict[str, Any], value: float) -> float:
    scale = math.log if parameter["scale"] == "log" else float
    return (scale(value) - scale(parameter["min"])) / (scale(parameter["max"]) - scale(parameter["min"]))


strategy = None
unasked: list[Any] = []
running: dict[int, list[float]] = {}
results: list[tuple[Any, list[float]]] = []  # the rank and the place of each
known = [((math.inf,), [0.5] * len(space))]  # the same, for points that this process did not propose

for message in map(json.loads, sys.stdin):
    if message["type"] == "ask":
        options = {"bounds": [0, 1], "popsize": start["population"], "seed": start["seed"], "verbose": -9}
        strategy = strategy or cma.CMAEvolutionStrategy(min(known)[1], 0.2, options)
        if not unasked and not running:
            if results:
                strategy.tell([place for _, place in sorted(results)], list(range(len(results))))
            unasked, results = strategy.ask(), []
        if unasked:
            place = running[message["id"]] = unasked.pop().tolist()
            answer: dict[str, Any] = {"parameters": {each["name"]: value(each, at) for each, at in zip(space, place)}}
        else:
            answer = {"wait": True}  # for the rest of the generation
        print(json.dumps({"id": message["id"], **answer}), flush=True)
    elif message["type"] == "tell":
        rank = (message["violation"], *message["costs"]) if message["costs"] else (math.inf,)
        if message["id"] is None:
            known.append((rank, [unit(each, message["parameters"][each["name"]]) for each in space]))
        else:
            results.append((rank, running.pop(message["id"])))
