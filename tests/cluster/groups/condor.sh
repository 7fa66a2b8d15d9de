# shellcheck shell=bash
# HTCondor.
# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"
# shellcheck source=tests/cluster/systems/condor.sh
. "$SUITE/systems/condor.sh"

start_condor

scenario_a_search_in_an_awkward_path_outlives_evictions() {
    new_study "$PWD/it's a \"\$HOME\" \$(path) #1" "scratch = '\$TMPDIR'"
    hold 2
    local cluster
    cluster=$(ga submit condor --workers 3 --memory 200M --disk 1M --requirements 'OpSys == "LINUX"')
    start_controller "$study"
    await has_started 2 3
    equal "$(status -c '[.simulators[].job_state]')" '["running","running","running"]'
    "${as[@]}" condor_vacate_job "$cluster.0"
    "${as[@]}" condor_vacate_job -fast "$cluster.1"
    await status_is '[.simulators[] | select(.state == "in_use") | .incarnation] == [2, 2, 1]'
    await grep -q ' left .*evicted' "$study/run/simulators/condor1-0/events.log"
    release 2
    ends_with 0 "$controller"
    finishes_like_the_local_run
    await queue_is_empty
    equal "$(grep -vc " $PWD/pool/execute/" "$gate/started")" 0
}

scenario_large_arrays_are_split_and_cancel_spares_other_jobs() {
    new_study "$PWD/neighbour"
    ga submit condor --workers 2 --requirements false
    new_study "$PWD/cancelled"
    hold 1
    equal "$(ga submit condor --workers 4 --keep | wc -l)" 2
    start_controller "$study"
    ga submit condor --workers 1 --requirements false
    await has_started 1 4
    # From another host, the schedd is reached by its name.
    exits 0 "${as[@]}" GACTL_HOST=elsewhere gactl -C "$study" cancel
    contains "$said" "Cancelled 5 jobs: 4 running, 1 waiting"
    await queue_is_empty
    await status_is '.counts.exited == 4'
    equal "$(study=$PWD/neighbour status '.arrays[0].jobs | length')" 2
    ga submit condor --workers 2
    ga submit condor --workers 1 --requirements false
    release 1
    ends_with 0 "$controller"
    finishes_like_the_local_run
    await queue_is_empty
}

scenario_a_refusal_shows_htcondors_message() {
    new_study "$PWD/refused"
    exits 1 ga submit condor --workers 2 --cpus 9
    contains "$said" "This site allows 8 CPUs a job"
    queue_is_empty
    exits 0 ga doctor
    contains "$said" "arrays of up to 3 jobs"
    add_to_study '[condor]' 'requirements = "Memory >"'
    exits 1 ga doctor
    contains "$said" "Parse error"
}

scenario_controller_and_simulator_jobs_outlive_their_time_limits() {
    new_study "$PWD/kept"
    add_to_study '[condor]' 'time = "15s"' 'requirements = "Memory > 1"' '[condor.controller]' 'time = "25s"'
    hold 2
    ga submit condor --workers 2 --controllers 1 --keep
    await has_started 2 1
    await status_is '.controller.epoch >= 4 and ([.simulators[].incarnation] | min >= 3)'
    release 2
    finishes_like_the_local_run
    await queue_is_empty
    equal "$(status '.simulators | length')" 2
}

scenario_a_controller_job_that_crashes_is_run_again() {
    new_study "$PWD/crashed"
    hold 2
    ga submit condor --workers 1 --controllers 1
    await has_started 2 1
    kill -KILL "$(status .controller.pid)"
    release 2
    finishes_like_the_local_run
    equal "$(status .controller.epoch)" 3
}

scenario_keep_gives_up_on_jobs_that_htcondor_holds() {
    TICK=30ms MISSED_TICKS=2000 new_study "$PWD/held"
    ga submit condor --workers 1 --keep --setup 'exit 3' --extra 'on_exit_hold = true' \
        --extra 'on_exit_hold_reason = "the licence is gone"'
    start_controller "$study"
    await has_event "gave up.*HTCondor says: the licence is gone"
    await queue_is_empty
    ga stop
}

scenario_the_hand_scripts_run_a_search() {
    new_study "$PWD/by-hand"
    cp "$SUITE"/../../jobs/*.sub "$study"
    hold 2
    "${as[@]}" env -C "$study" condor_submit condor-controller.sub
    "${as[@]}" env -C "$study" condor_submit workers=2 condor-wrappers.sub
    await has_started 2 2
    status_is '[.simulators[] | .name == "condor-" + .job.id and .job_state == "running"] == [true, true]'
    release 2
    finishes_like_the_local_run
}

scenario_a_controller_job_can_run_on_the_access_point() {
    new_study "$PWD/local"
    add_to_study '[condor.controller]' 'extra = ["universe = local"]' 'time = "20s"'
    hold 2
    ga submit condor --workers 1 --controllers 1
    await status_is '.controller.epoch >= 3 and .controller.job.scheduler == "condor"'
    release 2
    finishes_like_the_local_run
    await queue_is_empty
}
