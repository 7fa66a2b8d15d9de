#!/bin/sh
# A stand-in for your program: the cost in cents and the volume in millilitres of a drinks can.
# Usage: model.sh RADIUS HEIGHT MATERIAL
set -eu

LC_ALL=C awk -v radius="$1" -v height="$2" -v material="$3" 'BEGIN {
    pi = atan2(0, -1)
    price = (material == "steel") ? 0.020 : 0.015
    wall = 2 * pi * radius * height
    ends = 2 * pi * radius * radius
    # The ends are twice as thick as the wall.
    printf "cost = %.6f\n", price * (wall + 2 * ends)
    printf "volume = %.6f\n", pi * radius * radius * height
}'
