#!/usr/bin/env bash
# Builds gactl-VERSION-linux-ARCH.tar.gz, with static binaries, and prints its path.
set -euo pipefail
caller=$PWD
cd "$(dirname "$0")/.."
# shellcheck source=packaging/lib.sh
. packaging/lib.sh
read_arguments "$caller" "$@"

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
build_static "$stage/prefix/bin"
write_share "$stage/prefix/bin/gactl" "$stage/prefix/share"
name=$("$stage/prefix/bin/gactl" --version | tr ' ' -)-linux-$(uname -m)
mv "$stage/prefix" "$stage/$name"
tar -C "$stage" --sort=name --owner=0 --group=0 --numeric-owner --mode=go=u,go-w -czf "$out/$name.tar.gz" "$name"
echo "$out/$name.tar.gz"
