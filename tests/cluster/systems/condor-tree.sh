#!/usr/bin/env bash
# Builds, once, a Debian 13 tree with HTCondor at CONDOR_TREE. Debian 12 has no package of it.
set -euo pipefail
[[ ! -f $CONDOR_TREE/.ready ]] || exit 0
# shellcheck disable=SC2016 # apt fills this in
mirror() { apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p; }
[[ $(mirror) ]] || apt-get update -qq
rm -rf --one-file-system "$CONDOR_TREE/debootstrap"
[[ -f $CONDOR_TREE/.base ]] || debootstrap --variant=minbase trixie "$CONDOR_TREE" "$(mirror)"
touch "$CONDOR_TREE/.base"
printf '#!/bin/sh\nexit 101\n' >"$CONDOR_TREE/usr/sbin/policy-rc.d"
chmod +x "$CONDOR_TREE/usr/sbin/policy-rc.d"
chroot "$CONDOR_TREE" apt-get update -qq
DEBIAN_FRONTEND=noninteractive chroot "$CONDOR_TREE" apt-get install -y --no-install-recommends condor
chroot "$CONDOR_TREE" apt-get clean
grep -q '^tester:' "$CONDOR_TREE/etc/passwd" || chroot "$CONDOR_TREE" useradd --create-home --uid 4242 tester
touch "$CONDOR_TREE/.ready"
