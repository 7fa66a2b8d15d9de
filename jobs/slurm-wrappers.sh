#!/bin/bash
# An array of wrappers, for those who submit by hand. Copy it, edit it, and from the study's directory run:
#   sbatch slurm-wrappers.sh
#SBATCH --job-name=wrappers
#SBATCH --array=0-19
#SBATCH --time=04:00:00
#SBATCH --cpus-per-task=1
# A requeued task keeps its simulator, and its log.
#SBATCH --requeue
#SBATCH --open-mode=append

# What your program needs goes here, such as: module load gcc

# The wrapper learns its name and its time limit from Slurm. With exec, Slurm's signals reach it.
exec gactl simwrap run
