#!/bin/sh
# Stands in for each scheduler command that links to it: it accepts every job, runs none, and has an empty queue.
case ${0##*/} in
    sbatch) echo 4242 ;;
    condor_submit) echo '4242.0 - 4242.0' ;;
esac
