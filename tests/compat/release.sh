#!/usr/bin/env bash
# Builds the released commit from git history, once, and prints the directory that then holds:
#   source/   its tree
#   bin/      its two programs, unless GACTL_RELEASE_BIN names a directory that has them
#   doc/      rustdoc's description of its crates, as JSON
set -euo pipefail
cd "$(dirname "$0")/../.."

commit=2c5e785d535bbd8c60e04c7e819fd8ec0a2c5bac
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
release=$target/compat/${commit:0:7}

# Main's compiled dependencies serve the release too, while its programs go to a directory of their own.
release_cargo() (
    cd "$release/source"
    CARGO_INCREMENTAL=0 CARGO_BUILD_BUILD_DIR=$target CARGO_TARGET_DIR=$release/built cargo "$@" >&2
)

# Each part gets its name only when it is whole, so an interrupted build is never taken for a finished one.
if [[ ! -d $release/source ]]; then
    if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
        echo "error: git history lacks the released commit $commit, which this suite builds" >&2
        echo "Run it in a full clone; in a shallow one, run 'git fetch --unshallow' first" >&2
        exit 1
    fi
    rm -rf "$release/partial"
    mkdir -p "$release/partial"
    git archive "$commit" | tar -x -C "$release/partial"
    # Cargo would take crates of one name and version for the same, and mix the release's code with main's.
    sed -i 's/^version = "\(.*\)"$/version = "\1+released"/' "$release/partial/Cargo.toml"
    mv "$release/partial" "$release/source"
fi

if [[ -z ${GACTL_RELEASE_BIN:-} && ! -d $release/bin ]]; then
    release_cargo build --bins
    rm -rf "$release/partial"
    install -D -t "$release/partial" "$release/built/debug/gactl" "$release/built/debug/simwrap"
    mv "$release/partial" "$release/bin"
fi

if [[ ! -d $release/doc ]]; then
    # JSON output is unstable. Unlocking it for all of cargo would rebuild the dependencies, so only rustdoc is told.
    printf '#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc -Z unstable-options --output-format json "$@"\n' >"$release/rustdoc"
    chmod +x "$release/rustdoc"
    RUSTDOC=$release/rustdoc release_cargo doc --no-deps --lib
    mv "$release/built/doc" "$release/doc"
fi

echo "$release"
