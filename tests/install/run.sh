#!/usr/bin/env bash
# Installs gactl in each of the three ways, and runs a search with it outside the checkout.
# To be quick it builds without optimization, on what target/ already holds. cargo installs the last commit.
# Arguments choose checks, as in: tests/install/run.sh wheel
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tests/support/install.sh
. tests/support/install.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# on_path PREFIX DIR COMMAND...: runs an installed program in DIR, with nothing else on PATH.
on_path() {
    timeout 300 env -i -C "$2" PATH="$1/bin" "${@:3}"
}

# in_root ROOT COMMAND...: runs a program in ROOT/study, where it sees only ROOT, /proc and /dev/null.
in_root() {
    local jail=$1
    shift
    # shellcheck disable=SC2016
    timeout 300 unshare --map-root-user --mount --pid --fork --kill-child --mount-proc="$jail/proc" sh -c \
        'mount --bind /dev/null "$0/dev/null" && exec env -i "$(command -v unshare)" -R "$0" -w /study "$@"' \
        "$jail" "/bin/$1" "${@:2}"
}

# searches DIR LAUNCHER...: the launcher runs an installed program in DIR.
searches() {
    local dir=$1
    shift
    mkdir "$dir"
    "$@" gactl init --example cloud
    sed -i 's/^population = .*/population = 6/; s/^generations = .*/generations = 2/' "$dir/study.toml"
    "$@" gactl run
    "$@" gactl results --format jsonl >"$work/results"
    [[ $(grep -cE '"status":"(ok|cached)"' "$work/results") == 12 ]] || fail "not 12 results: $(cat "$work/results")"
    "$@" simwrap run
}

has_extras() {
    local file
    for file in man/man1/{gactl,gactl-run,simwrap}.1 bash-completion/completions/{gactl,simwrap} \
        zsh/site-functions/_gactl fish/vendor_completions.d/gactl.fish gactl/study.schema.json doc/gactl/install.md; do
        [[ -s $1/share/$file ]] || fail "$1/share/$file is missing"
    done
    grep -q '^rusqlite .*: MIT$' "$1/share/doc/gactl/notices/crates.txt" || fail "the notices lack rusqlite"
}

# Makes a root directory that has no C library, no loader and no shell, so that only static binaries run in it.
make_root() {
    mkdir -p "$1"/{bin,dev,proc}
    touch "$1/dev/null"
}

check_tarball() {
    local jail=$work/root tarball
    tarball=$(packaging/tarball.sh --debug "$work")
    make_root "$jail"
    tar -xzf "$tarball" -C "$jail" --strip-components 1
    has_extras "$jail"
    cp /bin/true "$jail/bin"
    if in_root "$jail" true 2>/dev/null; then fail "a dynamically linked program runs in the empty root"; fi
    searches "$jail/study" in_root "$jail"

    # A static binary has no name service, so groups come from getent or, as here, from /etc/group.
    printf '[coordination]\ngroup = "lab"\n' >>"$jail/study/study.toml"
    in_root "$jail" gactl run 2>"$work/said" && fail "an unknown group is accepted"
    grep -q 'this host has no group .lab.' "$work/said" || fail "$(cat "$work/said")"
    mkdir "$jail/etc"
    echo lab:x:0: >"$jail/etc/group"
    in_root "$jail" gactl run
    [[ -g $jail/study/run ]] || fail "the run is not shared with its group"
}

check_wheel() {
    local prefix=$work/venv jail=$work/wheel-root wheel binary
    need_packages python3-venv
    need_python install maturin
    wheel=$(packaging/wheel.sh --debug "$work")
    [[ $wheel == *-py3-none-*manylinux_2_17_* ]] || fail "$wheel has another tag"
    python3 -m venv "$prefix"
    "$prefix/bin/pip" install --quiet --disable-pip-version-check --no-index "$wheel"
    has_extras "$prefix"
    searches "$work/wheel-study" on_path "$prefix" "$work/wheel-study"
    make_root "$jail"
    mkdir "$jail/study"
    for binary in gactl simwrap; do
        cp "$prefix/bin/$binary" "$jail/bin"
        in_root "$jail" "$binary" --version
    done
}

check_cargo() {
    local source=$PWD commit
    commit=$(git rev-parse HEAD)
    # Only dependencies are shared: cargo would take the checkout's crates for the commit's, and later the reverse.
    cargo clean --quiet --workspace
    trap 'cargo clean --quiet --workspace; rm -rf "$work"' EXIT
    (cd "$work" && cargo install --locked --git "file://$source" gactl --rev "$commit" --root "$work/cargo" \
        --debug --target-dir "${CARGO_TARGET_DIR:-$source/target}" \
        --config=profile.dev.package.gactl-{analysis,examples}.opt-level=0)
    searches "$work/cargo-study" on_path "$work/cargo" "$work/cargo-study"
}

(($#)) || set -- tarball wheel cargo
for check; do
    printf '\n-- [%d s] %s\n' "$SECONDS" "$check"
    "check_$check"
done
echo "install: $# passed, 0 failed"
