#!/bin/bash
# The first process of the guest that nfs.sh boots. It exports a disk, and mounts it at /run/a and /run/b with separate
# caches and default cache times.
set -euo pipefail
group=$1 version=$2
trap 'sync; busybox poweroff -f' EXIT
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t tmpfs run /run
mount -t tmpfs nfs /var/lib/nfs
mount -t hostfs -o "$STATE" state "$STATE"
ln -s /proc/self/fd /dev/fd
mkdir -p /run/{a,b,export,tmp,rpcbind,modules/lib} /var/lib/nfs/{sm,sm.bak,v4recovery,rpc_pipefs}
touch /var/lib/nfs/{etab,rmtab}
export TMPDIR=/run/tmp GATES=/run/tmp
ln -s /usr/lib/uml/modules /run/modules/lib/modules
modprobe -d /run/modules -a nfsd nfsv3 nfsv4
ip link set lo up
mount /dev/ubda /run/export
mount -t nfsd nfsd /proc/fs/nfsd
# Both mounts have one NFSv4 client identity, so delegations would hide what two hosts see.
echo 0 >/proc/sys/fs/leases-enable
echo 10 >/proc/fs/nfsd/nfsv4gracetime
echo 10 >/proc/sys/fs/nfs/nlm_grace_period
rpcbind
rpc.statd --no-notify
exportfs -i -o rw,sync,no_root_squash,no_subtree_check,fsid=0 127.0.0.1:/run/export
rpc.mountd
rpc.nfsd -H 127.0.0.1 4
[[ $version == 3 ]] && exported=/run/export || exported=/
for client in a b; do mount -t nfs -o "nosharecache,vers=$version" "127.0.0.1:$exported" "/run/$client"; done
# This waits out the server's grace period.
flock /run/a/.ready true

# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"
# shellcheck source=tests/cluster/groups/nfs.sh
. "$SUITE/groups/nfs.sh"
run_scenarios "$group" >"$STATE/$group/report" 2>&1
touch "$STATE/$group/complete"
