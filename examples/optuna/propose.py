"""Lets an Optuna sampler propose gactl's points."""

import json
import math
import sys
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution


def distribution(parameter: dict[str, Any]) -> BaseDistribution:
    if parameter["type"] == "choice":
        return CategoricalDistribution(parameter["choices"])
    kind, plain_step = (IntDistribution, 1) if parameter["type"] == "int" else (FloatDistribution, None)
    # Optuna has no steps on a log scale.
    log = parameter["scale"] == "log" and parameter["step"] == plain_step
    return kind(parameter["min"], parameter["max"], log=log, step=parameter["step"])


start = json.loads(input())
space = {parameter["name"]: distribution(parameter) for parameter in start["parameters"]}
sampler = optuna.samplers.TPESampler(seed=start["seed"], constant_liar=True)  # or any other sampler
study = optuna.create_study(sampler=sampler, directions=["minimize"] * len(start["goals"]))
trials = {}

for message in map(json.loads, sys.stdin):
    if message["type"] == "ask":
        trial = trials[message["id"]] = study.ask(space)
        print(json.dumps({"id": message["id"], "parameters": trial.params}), flush=True)
    elif message["type"] == "tell":
        if message["id"] is None:  # a point that this process did not propose
            study.enqueue_trial(message["parameters"])
            trials[None] = study.ask(space)
        trial = trials.pop(message["id"])
        trial.set_constraint("violation", math.inf if message["costs"] is None else message["violation"])
        study.tell(trial, message["costs"] or [math.inf] * len(start["goals"]))
