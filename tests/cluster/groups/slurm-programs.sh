# shellcheck shell=bash
# Simulators that are parallel programs themselves, and work directories on a node's own disk.
# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"

launch_with() { sed -i "s|^command = \"|&$1 |" "$study/study.toml"; }

# ranks_have_started COUNT: while generation 1 is held, so all of them are running at once.
ranks_have_started() { (($(wc -l <"$gate/started") >= $1)); }

# distinct FIELD: the values of a field of the model's notes.
distinct() { cut -d ' ' -f "$1" "$gate/started" | sort -u | xargs; }

scenario_the_srun_steps_of_several_slots_run_at_once_each_with_its_gpu() {
    MISSED_TICKS=400 new_study "$PWD/srun"
    launch_with srun
    add_to_study '[slurm]' 'slots = 3' 'ranks = 2' 'cpus = 2' 'gpus = 1' 'memory = "100M"'
    hold 1
    local job
    job=$(ga submit slurm --workers 3)
    start_controller "$study"
    await ranks_have_started 6
    equal "$(distinct 5 | wc -w)" 3
    # An eviction ends the steps too, and is not held against the individuals.
    scontrol requeue "${job}_0"
    await ranks_have_started 12
    release 1
    finishes_like_the_local_run
    equal "$(ga results --format jsonl | jq -s 'map(.attempts) | max')" 1
}

scenario_an_srun_step_spans_nodes() {
    new_study "$PWD/nodes"
    launch_with srun
    hold 1
    ga submit slurm --workers 1 --ranks 2 --nodes 2 --memory 100M --controllers 1
    await ranks_have_started 2
    equal "$(distinct 4)" "n3 n4"
    release 1
    finishes_like_the_local_run
}

scenario_mpirun_runs_in_work_directories_on_tmpdir() {
    new_study "$PWD/b/mpi" "scratch = '\$TMPDIR'"
    # By its full name, since a package that needs Open MPI makes that the system's `mpirun`.
    launch_with 'mpirun.mpich -n 2'
    mkdir node-disk
    hold 1
    ga submit slurm --workers 2 --slots 2 --ranks 2 --setup "export TMPDIR=$PWD/node-disk"
    start_controller a/mpi
    await ranks_have_started 4
    equal "$(grep -vc " $PWD/node-disk/" "$gate/started")" 0
    release 1
    finishes_like_the_local_run
    await queue_is_empty
    equal "$(find node-disk -name 'gactl*')" ""
}
