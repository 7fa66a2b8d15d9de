# shellcheck shell=bash
# Searches that outlast their jobs, on Slurm.
# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"

# all_wrappers_were_replaced TIMES
all_wrappers_were_replaced() { status_is "[.simulators[].incarnation] | min > $1"; }

scenario_keep_replaces_expiring_jobs_across_a_takeover() {
    new_study "$PWD/b/kept"
    hold 2
    ga submit slurm --workers 4 --slots 2 --time 15s --keep
    ga submit slurm --workers 2 --partition closed --keep
    start_controller a/kept
    await has_started 2 4
    await all_wrappers_were_replaced 1
    kill -KILL "$controller"
    start_controller a/kept --standby
    await status_is ".controller.pid == $controller"
    await all_wrappers_were_replaced "$(status '[.simulators[].incarnation] | max')"
    release 2
    ends_with 0 "$controller"
    finishes_like_the_local_run
    # New jobs took over the old ones' directories, and those that never started are gone from the queue.
    equal "$(status '.simulators | length')" 4
    await queue_is_empty
    await has_event "too little time left"
}

scenario_keep_gives_up_loudly_when_jobs_die_at_their_start() {
    TICK=30ms MISSED_TICKS=2000 new_study "$PWD/dying"
    ga submit slurm --workers 2 --keep --setup 'modul load nothing'
    start_controller "$study"
    await status_is '.arrays[0].closed == "gave_up"'
    local words="died at the start 5 times in a row; run/jobs/1/.\.out ends: setup failed with exit code 127: modul load"
    await has_event "gave up.*$words"
    grep -q "gave up.*$words" "$gate/controller.log"
    exits 0 ga status
    grep -q "gave up.*$words" <<<"$said"
    ga stop
}

scenario_keep_waits_out_refusals_and_ends_with_stop() {
    new_study "$PWD/patient"
    scontrol create PartitionName=brief Nodes=n4
    hold 2
    local job
    job=$(ga submit slurm --workers 2 --keep --partition brief)
    ga submit slurm --workers 1 --keep --partition closed
    start_controller "$study"
    await has_started 2 2
    scontrol update PartitionName=brief State=DRAIN
    scancel "${job}_0"
    await status_is '.arrays[0].trouble | test("Slurm refuses new jobs.*partition")'
    scontrol update PartitionName=brief State=UP
    await status_is '.simulators[0] | .incarnation == 2 and .state == "in_use"'
    await status_is '.arrays[0].trouble == null'
    ga stop
    ends_with 0 "$controller"
    await queue_is_empty
    equal "$(status -c '[.arrays[].closed]')" '["stopped","stopped"]'
    release 2
    ga submit slurm --workers 2 --controllers 1
    finishes_like_the_local_run
}

has_waiting_successor() {
    status_is '.controller.state == "running" and any(.arrays[0].jobs[]; .reason == "Dependency")'
}

scenario_a_lone_controller_job_outlives_its_time_limit_and_a_kill() {
    new_study "$PWD/chained"
    add_to_study '[slurm]' 'memory = "200M"' 'time = "15s"' '[slurm.controller]' 'time = "25s"' 'cpus = 2'
    hold 2
    ga submit slurm --workers 2 --controllers 1 --keep
    await has_started 2 1
    await status_is '.controller.epoch >= 3'
    await has_waiting_successor
    local epoch job
    read -r epoch job < <(status '.controller | "\(.epoch) \(.job.id)"')
    # A half-edited study does not keep a successor from starting.
    add_to_study '[oops'
    scancel --full --signal KILL "$job" || true
    await status_is ".controller.epoch > $epoch"
    await all_wrappers_were_replaced "$(status '[.simulators[].incarnation] | max')"
    release 2
    finishes_like_the_local_run
    await queue_is_empty
}

scenario_of_several_controller_jobs_one_leads_and_cancel_ends_them_all() {
    MISSED_TICKS=200 new_study "$PWD/standbys"
    hold 2
    ga submit slurm --workers 2 --controllers 2
    await has_started 2 2
    await status_is '[.arrays[0, 1].jobs | map(.phase) | sort] == [["running", "waiting"], ["running", "waiting"]]'
    equal "$(status .controller.epoch)" 2
    exits 0 ga cancel
    contains "$said" "Cancelled 6 jobs: 4 running, 2 waiting"
    await queue_is_empty
    release 2
    ga run --workers 2
    finishes_like_the_local_run
}

scenario_a_wrapper_submitted_by_hand_learns_its_time_limit_from_slurm() {
    new_study "$PWD/limited"
    hold 1
    start_controller "$study"
    sbatch --chdir "$study" --array 0 --time 1 "$SUITE/../../jobs/slurm-wrappers.sh"
    await has_event "too little time left"
    ga stop
}
