#!/usr/bin/env bash
# Usage: nfs.sh GROUP VERSION
# Boots user-mode Linux with no network device, and runs the NFS scenarios in it against the kernel's own server and
# client. The guest sees this machine's files read-only, and STATE writable.
set -euo pipefail
truncate --size 1G disk
mkfs.ext4 -q disk
{
    echo '#!/bin/bash'
    for name in PATH STATE SUITE ONLY PATIENCE_S; do [[ ! -v $name ]] || printf 'export %s=%q\n' "$name" "${!name}"; done
    printf '%q ' exec "$SUITE/systems/nfs-guest.sh" "$@"
} >init
chmod +x init
# It must write to a pipe: it cannot poll a file.
linux.uml mem=512M uml_dir="$PWD" ubda="$PWD/disk" root=/dev/root rootfstype=hostfs rootflags=/ ro init="$PWD/init" \
    con=null con0=null,fd:1 quiet 2>&1 | cat >"$STATE/logs/$1-console" || true
cat report
[[ -f complete ]]
