"""A seeded generator whose points depend on all that it has been told, and on the order of that.

It logs what it hears in `heard`, and runs the file `hook.py`, if there is one, after reading each message.
"""

import json
import os
import random
import sys
from pathlib import Path


def note(name, text):
    with open(name, "a") as file:
        file.write(text)


def draw(parameter):
    if parameter["type"] == "choice":
        return dice.choice(parameter["choices"])
    return (dice.randint if parameter["type"] == "int" else dice.uniform)(parameter["min"], parameter["max"])


note("pids", f"{os.getpid()}\n")
for line in sys.stdin:
    note("heard", line)
    message, answer = json.loads(line), None
    if message["type"] == "start":
        space, dice = message["parameters"], random.Random(message["seed"])
    elif message["type"] == "tell":
        dice.seed(f"{dice.random()} {message['costs']}")
    elif message["type"] == "ask":
        answer = {"id": message["id"], "parameters": {parameter["name"]: draw(parameter) for parameter in space}}
    exec(Path("hook.py").read_text() if Path("hook.py").exists() else "")  # noqa: S102
    if answer:
        print(json.dumps(answer))
