#!/bin/sh
# A Dakota analysis driver: driver.sh PARAMETERS_FILE RESULTS_FILE
# A cantilever of 100 in, under 500 lb sideways and 1,000 lb down at its tip. Reads both of Dakota's file formats.
set -eu

LC_ALL=C awk '
    $1 == "{" { value[$2] = $4; next }
    { value[$2] = $1 }
    END {
        width = value["width"]; height = value["height"]
        if (height > 3 * width) { print "fail: so slender a beam buckles"; exit }
        stress = 100 * 6 * (1000 / (width * height ^ 2) + 500 / (width ^ 2 * height))
        sag = 4 * 100 ^ 3 / (2.9e7 * width * height) * sqrt((1000 / height ^ 2) ^ 2 + (500 / width ^ 2) ^ 2)
        printf "%.15e area\n%.15e stress\n%.15e displacement\n", width * height, stress, sag
    }' "$1" > "$2"
