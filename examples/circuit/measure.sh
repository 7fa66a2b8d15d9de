#!/bin/sh
# Makes measured.csv: the circuit's response with its true values, plus noise of 1 mV standard deviation.
# Usage: ./measure.sh > measured.csv
set -eu
export LC_ALL=C

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

{
    sed -e '/^\.control/,$d' \
        -e 's/{{ r1 }}/150/; s/{{ l1 }}/47m/; s/{{ r2 }}/330/; s/{{ c1 }}/100n/' "$(dirname "$0")/circuit.tpl"
    printf '%s\n' .control 'tran 10u 600u 0 0.1u uic' 'linearize v(port)' 'wrdata true.txt v(port)' quit .endc .end
} > "$work/true.cir"
(cd "$work" && ngspice -b true.cir > /dev/null)

# The generator is spelled out (Park and Miller's), since rand() differs from one awk to the next.
awk 'function uniform() { state = (state * 16807) % 2147483647; return state / 2147483647 }
    BEGIN { state = 20061; print "time,voltage" }
    {
        radius = sqrt(-2 * log(uniform()))
        printf "%.5f,%.4f\n", $1, $2 + 0.001 * radius * cos(2 * atan2(0, -1) * uniform())
    }' "$work/true.txt"
