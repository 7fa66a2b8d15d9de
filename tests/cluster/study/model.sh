#!/bin/sh
# A model that notes its start, and waits while the scenario holds its generation's gate. So a fault always meets
# simulations that are under way, however slow the machine is.
set -eu
read -r gate <"$GACTL_STUDY_DIR/gate"
# Of several ranks, only the first answers.
[ "${PMI_RANK:-${SLURM_PROCID:-0}}" = 0 ] && role=first || role=other
echo "$GACTL_GENERATION $role $(date +%s) ${SLURMD_NODENAME:--} ${CUDA_VISIBLE_DEVICES:--} $(pwd -P)" >>"$gate/started"
flock --shared "$gate/$GACTL_GENERATION" true
[ "$role" = first ] || exit 0
awk -v x="$1" -v y="$2" -v n="$3" -v seed="$GACTL_SEED" \
    'BEGIN { printf "cost = %.17g\n", (x - 1) * (x - 1) + y * n / 7 + seed % 1000 / 1e4 }'
