#!/bin/sh
# The suite's simulator: model.sh X Y N. Its outputs depend on the point and the seed, and one point in seven fails.
# While the study's directory has a file `hold` with a number, that evaluation waits, and so do all from three later.
here=$GACTL_STUDY_DIR
if read -r first 2>/dev/null <"$here/hold" && [ $((GACTL_EVALUATION == first || GACTL_EVALUATION > first + 2)) = 1 ]; then
    echo "$GACTL_EVALUATION" >>"$here/held"
    while [ -e "$here/hold" ]; do sleep 0.1; done
fi

neighbour=0
[ "${GACTL_NEIGHBOURS:-0}" = 0 ] || read -r neighbour <warm/1/state
echo "neighbour = $neighbour"
echo "$GACTL_EVALUATION" >state

exec awk -v x="$1" -v y="$2" -v n="$3" -v seed="$GACTL_SEED" 'BEGIN {
    if (int(1000 * x * x + 100 * y * y + n) % 7 == 3) {
        print "the mesh is tangled" >"/dev/stderr"
        exit 3
    }
    printf "cost = %.9g\n", (x - 1) ^ 2 + (y + 0.5) ^ 2 + n / 10 + seed % 100 / 1000
    printf "mass = %.9g\n", (x + 2) ^ 2 + y * y
    printf "load = %.9g\n", x - y
}'
