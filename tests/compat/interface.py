"""A version's commands and flags, read from its own `--help`."""

import functools
import itertools
import re
import shlex
import subprocess
from dataclasses import dataclass, field

from versions import Version

FLAG = re.compile(r" {2,6}(?:(-\w)(?:, )?)?(--[\w-]+)?(?: (<[^>]+>))?(?:\.\.\.)?(?:  |$)")
POSITIONAL = re.compile(r"  ([<\[])\S+[>\]](\.\.\.)?(?:  |$)")


@dataclass
class Argument:
    takes_value: bool = False
    is_required: bool = False
    takes_many: bool = False
    # The long name of a short flag.
    stands_for: str | None = None
    description: str = ""

    @property
    def choices(self) -> set[str]:
        listed = re.search(r"\[possible values: ([^\]]+)\]", self.description)
        return set(listed[1].split(", ") if listed else re.findall(r"(?m)^ +- ([\w-]+)(?::|$)", self.description))

    @property
    def default(self) -> str | None:
        """Only one that is a value, and not a description of one."""
        stated = re.search(r"\[default: ([^\] ]+)\]", self.description)
        return stated[1] if stated else None


@dataclass
class Command:
    # Flags by each of their names, and positional arguments by their number.
    arguments: dict[str, Argument] = field(default_factory=dict)
    # Command lines from the help, without the program's name.
    examples: list[str] = field(default_factory=list)


def parse(text: str) -> Command:
    command, current, positionals = Command(), Argument(), 0
    for line in text.splitlines():
        flag, positional = FLAG.match(line), POSITIONAL.match(line)
        if flag and (flag[1] or flag[2]):
            current = Argument(takes_value=bool(flag[3]), stands_for=flag[2])
            command.arguments |= {name: current for name in (flag[1], flag[2]) if name}
        elif positional:
            positionals += 1
            current = Argument(takes_value=True, is_required=positional[1] == "<", takes_many=bool(positional[2]))
            command.arguments[f"argument {positionals}"] = current
        elif line.startswith("  gactl "):
            words = itertools.takewhile(lambda word: word not in ("|", ">", "&&"), shlex.split(line)[1:])
            command.examples.append(shlex.join(words))
        current.description += line + "\n"
    return command


def help_of(version: Version, name: str) -> str:
    program, *words = name.split()
    return subprocess.check_output([version.programs / program, *words, "--help"], text=True)


@functools.cache
def commands_of(version: Version, name: str) -> dict[str, Command]:
    """A command and all below it, by names such as `gactl logs clear`."""
    text = help_of(version, name)
    commands = {name: parse(text)}
    listed = re.search(r"(?ms)^Commands:\n(.*?)\n\n", text)
    for word in re.findall(r"(?m)^  (\S+)", listed[1] if listed else ""):
        if word != "help":
            commands |= commands_of(version, f"{name} {word}")
    return commands
