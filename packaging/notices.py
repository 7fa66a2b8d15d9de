"""Writes the notices of all that is linked into the binaries to a directory, and refuses a crate that is not permissive."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

PERMISSIVE = {
    "0BSD",
    "Apache-2.0",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "ISC",
    "LLVM-exception",
    "MIT",
    "MIT-0",
    "Unicode-3.0",
    "Unlicense",
    "Zlib",
}
NOTICE_FILE = re.compile("(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
INTRODUCTION = """\
The binaries contain the Rust crates below, Rust's standard library (MIT OR Apache-2.0), SQLite (public domain),
and the GNU C Library (LGPL-2.1-or-later), which is linked statically.
"""


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.decode().strip()


def linked_crates() -> list[dict[str, Any]]:
    tree = output_of("cargo", "tree", "--locked", "--package=gactl", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    host = output_of("rustc", "--print=host-tuple")
    metadata = json.loads(output_of("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", host))
    foreign = (crate for crate in metadata["packages"] if crate["source"])
    return [crate for crate in foreign if (crate["name"], f"v{crate['version']}") in linked]


def notice(crate: dict[str, Any]) -> str:
    title = f"{crate['name']} {crate['version']}: {crate['license']}"
    named = set(re.findall(r"[\w.+-]+", crate["license"] or "none")) - {"AND", "OR", "WITH"}
    if not named <= PERMISSIVE:
        sys.exit(f"error: {title}\n  help: drop the crate, or add its licence to {__file__} if that is permissive")
    files = sorted(path for path in Path(crate["manifest_path"]).parent.iterdir() if NOTICE_FILE.match(path.name))
    texts = [path.read_text(encoding="utf-8", errors="replace") for path in files if path.is_file()]
    return "\n\n".join([f"{'=' * 80}\n{title}", *(texts or [f"The crate has no licence file: {crate['repository']}"])])


def main(directory: Path) -> None:
    text = "\n".join([INTRODUCTION, *map(notice, linked_crates())])
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "crates.txt").write_text(text, encoding="utf-8")
    # Where the toolchain and the system have them.
    for name, source in {
        "rust.html": Path(output_of("rustc", "--print=sysroot"), "share/doc/rust/COPYRIGHT-library.html"),
        "glibc.txt": Path("/usr/share/doc/libc6/copyright"),
        "LGPL-2.1.txt": Path("/usr/share/common-licenses/LGPL-2.1"),
    }.items():
        if source.exists():
            shutil.copyfile(source, directory / name)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
