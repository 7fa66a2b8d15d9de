#!/bin/bash
# The controller as a chain of jobs, for those who submit by hand. From the study's directory run:
#   sbatch slurm-controller.sh
#SBATCH --job-name=controller
# %1 runs one at a time: each goes on where the last one's time ran out, and exits at once if the search has ended.
#SBATCH --array=0-3%1
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

exec gactl start --standby
