#!/bin/sh
# The part `discover` of run.sh; each run's kinds go to stderr. Development used none of these seeds.
# Usage: discover.sh DRIVER PYTHON
set -eu
driver=$1 python=$2 seeds=1001..1020

"$driver" discover cloud 2001..2020 discover
echo
"$driver" discover planted $seeds
echo
"$driver" discover generated $seeds discover ga random
"$python" "$(dirname "$0")/ribs_peer.py" "$driver" $seeds
