#!/usr/bin/env bash
# Runs searches on real Slurm, HTCondor, GlusterFS, sshfs and kernel NFS, all on this machine, and compares their
# results with a local run's. It needs root on Debian, and installs its packages.
# Usage: [ONLY=PATTERN] [KEEP=1] tests/cluster/run.sh [GROUP...]
# ONLY picks scenarios by name, and KEEP leaves the scratch directory for a look.
set -euo pipefail
cd "$(dirname "$0")/../.."
export SUITE=$PWD/tests/cluster PATH=$PATH:/usr/sbin:/sbin
# shellcheck source=tests/support/install.sh
. tests/support/install.sh
# shellcheck source=tests/cluster/lib.sh
. tests/cluster/lib.sh

GROUP_LIMIT_S=900
declare -A PACKAGES=(
    [slurm]="slurmctld slurmd slurm-client munge mpich glusterfs-server"
    [condor]=""
    [sshfs]="sshfs openssh-sftp-server socat"
    [nfs3]="user-mode-linux nfs-kernel-server nfs-common rpcbind kmod busybox-static e2fsprogs"
)
PACKAGES[nfs4]=${PACKAGES[nfs3]}
groups=("$@")
(($#)) || groups=(slurm sshfs nfs3 nfs4 condor)
for group in "${groups[@]}"; do
    [[ -v PACKAGES[$group] ]] || fail "there is no group '$group'; choose from ${!PACKAGES[*]}"
done
((EUID == 0)) || fail "the suite mounts filesystems and starts daemons, so it needs root"

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CONDOR_TREE=${CONDOR_TREE:-$target/condor-tree}
STATE=$(mktemp -d /var/tmp/gactl.XXXXXX)
export STATE
chmod 755 "$STATE"
mkdir "$STATE"/{bin,logs,results}
children=()
refusal=/usr/sbin/policy-rc.d

clean_up() {
    kill -KILL "${children[@]}" 2>/dev/null || true
    wait
    [[ ! -e $STATE/refusing ]] || rm -f "$refusal"
    if [[ ${KEEP-} ]]; then echo "kept $STATE"; else rm -rf --one-file-system "$STATE"; fi
}
trap clean_up EXIT

# isolated [UNSHARE_FLAG...] COMMAND...: in the background. Its processes and mounts end with it, however it ends,
# and it ends with this script.
isolated() {
    setpriv --pdeathsig KILL unshare --pid --mount-proc --kill-child "$@" </dev/null &
    children+=($!)
}

# Packages must not start their own daemons on this machine.
if [[ ! -e $refusal ]]; then
    touch "$STATE/refusing"
    printf '#!/bin/sh\nexit 101\n' >"$refusal"
    chmod +x "$refusal"
fi
need_packages debootstrap iproute2 jq
if [[ " ${groups[*]} " == *" condor "* ]]; then
    isolated "$SUITE/systems/condor-tree.sh" >"$STATE/logs/condor-tree" 2>&1
    tree_builder=$!
fi
read -ra wanted <<<"$(for group in "${groups[@]}"; do printf '%s ' "${PACKAGES[$group]}"; done)"
need_packages "${wanted[@]}" 2>"$STATE/logs/packages" || fail "$(tail -n 20 "$STATE/logs/packages")"

cargo build --locked --quiet
cp "$target"/debug/{gactl,simwrap} "$STATE/bin"
PATH=$STATE/bin:$PATH
new_study "$STATE/local"
exits 0 ga run --workers 2
tuples >"$STATE/reference"
contains "$(jq -sc 'map(.status) | unique' "$STATE/reference")" '"ok"'
equal "$(jq -s 'map(.generation) | max' "$STATE/reference")" 4

declare -A running
for group in "${groups[@]}"; do
    [[ $group != condor ]] || wait "$tree_builder" || fail "$(tail -n 20 "$STATE/logs/condor-tree")"
    # A group's network has a loopback device and nothing else.
    isolated --net --uts --ipc timeout --signal KILL "$GROUP_LIMIT_S" "$SUITE/group.sh" "$group"
    running[$group]=$!
done
for group in "${groups[@]}"; do
    wait "${running[$group]}" || echo "FAILED  $group did not run to its end" | tee "$STATE/results/$group"
done
children=()

passed=$(cat "$STATE"/results/* | grep -c '^ok' || true)
failed=$(cat "$STATE"/results/* | grep -c '^FAILED' || true)
echo "in $SECONDS s"
echo "cluster: $passed passed, $failed failed"
((failed == 0 && passed > 0))
