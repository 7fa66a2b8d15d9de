#!/usr/bin/env bash
# Runs a command while a GlusterFS volume is mounted at STATE/a and STATE/b. It needs root on Debian.
# Usage: gluster.sh STATE COMMAND...
# The daemons and mounts live in namespaces with only a loopback network, and end with the command.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
export PATH=$PATH:/usr/sbin:/sbin
# shellcheck source=tests/support/install.sh
. "$checkout/tests/support/install.sh"
# shellcheck source=tests/cluster/lib.sh
. "$checkout/tests/cluster/lib.sh"
# shellcheck source=tests/cluster/systems/gluster.sh
. "$checkout/tests/cluster/systems/gluster.sh"

if (($$ != 1)); then
    ((EUID == 0)) || fail "mounting GlusterFS needs root"
    need_packages glusterfs-server iproute2
    exec unshare --pid --mount-proc --kill-child --net --uts --ipc "$0" "$@"
fi

STATE=$1
hostname testbed
echo "127.0.0.1 testbed localhost" >"$STATE/hosts"
mount --bind "$STATE/hosts" /etc/hosts
ip link set lo up
ip address add 127.0.0.2/8 dev lo
(cd "$STATE" && start_gluster)
"${@:2}"
