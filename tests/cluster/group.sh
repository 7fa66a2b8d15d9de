#!/usr/bin/env bash
# Starts one group's systems and runs its scenarios. run.sh calls it in namespaces of its own.
set -euo pipefail
# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"
group=$1
trap '(($? == 0)) || tail -n 5 "$STATE/logs/$group"-*' EXIT

# The daemons want a host name that resolves to loopback.
hostname testbed
echo "127.0.0.1 testbed localhost" >"$STATE/hosts.$group"
mount --bind "$STATE/hosts.$group" /etc/hosts
ip link set lo up
# With 127.0.0.1 alone, glibc tells Slurm that the host has no IPv4.
ip address add 127.0.0.2/8 dev lo
mkdir "$STATE/$group"
cd "$STATE/$group"

# shellcheck source=/dev/null
case $group in
nfs3) "$SUITE/systems/nfs.sh" "$group" 3 ;;
nfs4) "$SUITE/systems/nfs.sh" "$group" 4.2 ;;
*)
    . "$SUITE/groups/$group.sh"
    run_scenarios "$group"
    ;;
esac
