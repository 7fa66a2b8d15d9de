# shellcheck shell=bash
# `gactl submit`, `cancel` and `status` on Slurm.
# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"

# shows_running_jobs COUNT: with squeue's calls counted, and a filter of the user's own that would hide the jobs.
shows_running_jobs() {
    : >"$gate/queries"
    local screen
    screen=$(SQUEUE_STATES=pending PATH=$PWD/counting:$PATH ga status --all)
    (($(grep -cE '^slurm.* [0-9]+_[0-4] running' <<<"$screen") == $1))
}

scenario_large_arrays_are_split_and_a_second_submission_adds_workers() {
    new_study "$PWD/split"
    hold 1
    equal "$(ga submit slurm --workers 11 | wc -l)" 3
    start_controller "$study"
    await has_started 1 11
    # The study's settings win over the user's defaults.
    SBATCH_PARTITION=closed SBATCH_JOB_NAME=other ga submit slurm --workers 4 --slots 2 --partition main
    await has_started 1 15

    mkdir counting
    printf '#!/bin/sh\necho >>"%s"\nexec /usr/bin/squeue "$@"\n' "$gate/queries" >counting/squeue
    chmod +x counting/squeue
    await shows_running_jobs 15
    equal "$(wc -l <"$gate/queries")" 1
    equal "$(status -c '[.arrays[].jobs | length]')" '[5,5,1,2]'

    release 1
    finishes_like_the_local_run
    await queue_is_empty
    exits 0 ga submit slurm --workers 1
    contains "$said" "Nothing was submitted"
}

scenario_explain_names_a_job_that_is_still_queued() {
    new_study "$PWD/queued"
    hold 1
    local job
    job=$(ga submit slurm --workers 1)
    start_controller "$study"
    await has_started 1 1
    scontrol requeuehold "$job"
    await status_is '.waiting_for.diagnosis == "queued" and [.simulators[].diagnosis] == ["queued"]'
    await says "Still queued in the scheduler: Slurm job ${job}_0 is" ga explain slurm1-0
    contains "$said" "scontrol release ${job}_0"
    contains "$said" "Evicted: "
    ga cancel

    job=$(ga submit slurm --workers 1 --extra=--begin=now+1hour)
    await says "Slurm job ${job}_0 is pending (BeginTime)" ga explain slurm2-0
    ga stop
}

scenario_a_refusal_shows_slurms_message_and_leaves_no_job() {
    new_study "$PWD/refused"
    exits 1 ga submit slurm --workers 2 --partition nowhere
    contains "$said" "invalid partition specified: nowhere"
    # The controller's job is accepted, and the simulators' are not.
    exits 1 ga submit slurm --workers 2 --controllers 1 --partition closed --memory 9T
    contains "$said" "Memory specification can not be satisfied"
    equal "$(status -c '[.arrays[] | [.role, .closed, .jobs]]')" '[["controller","cancelled",[]]]'
    exits 0 ga doctor
    contains "$said" "arrays of up to 5 jobs"
    add_to_study '[slurm]' 'requirements = "no-such-feature"'
    exits 1 ga doctor
    contains "$said" "Invalid feature specification"
}

scenario_paths_with_spaces_quotes_and_dollars_work() {
    new_study "$PWD/it's a \"\$HOME\" \$(path) #1"
    hold 1
    ga submit slurm --workers 2 --controllers 1 --setup pwd
    await has_started 1 2
    release 1
    finishes_like_the_local_run
    await grep -qxF "$study" "$study/run/jobs/2/0.out"
    await queue_is_empty
}

scenario_paths_that_look_like_slurms_patterns_work() {
    new_study "$PWD/50%job\\x"
    hold 1
    ga submit slurm --workers 2 --controllers 1
    await has_started 1 2
    release 1
    finishes_like_the_local_run
    await grep -q "the search ended" "$study/run/jobs/2/1.out"
}

scenario_cancel_removes_this_runs_jobs_and_no_others() {
    new_study "$PWD/neighbour"
    ga submit slurm --workers 2 --partition closed
    local bystander job
    bystander=$(sbatch --parsable --partition closed --job-name gactl --wrap true)
    new_study "$PWD/cancelled"
    hold 2
    job=$(ga submit slurm --workers 2 --keep)
    ga submit slurm --workers 3 --keep --partition closed
    cp -a "$study" copy
    exits 0 gactl -C copy cancel
    contains "$said" "no submitted job"
    start_controller "$study"
    await has_started 2 2

    # Another cluster that mounts the run has a job with the same id.
    start_other_cluster "$job"
    equal "$(SLURM_CONF=$OTHER_CONF sbatch --parsable --array 0-1 --wrap true)" "$job"
    exits 1 env GACTL_HOST=beta-login SLURM_CONF="$OTHER_CONF" gactl -C "$study" cancel
    contains "$said" "cannot remove the jobs in Slurm at alpha"
    equal "$(SLURM_CONF=$OTHER_CONF squeue --noheader --array | wc -l)" 2

    exits 0 env GACTL_HOST=second-login gactl -C "$study" cancel
    contains "$said" "The controller goes on"
    await queue_is_empty
    equal "$(squeue --noheader --jobs "$bystander" --format %T)" PENDING
    equal "$(study=neighbour status '.arrays[0].jobs | length')" 2

    # Only this job finishes the search: nothing replaced the others.
    ga submit slurm --workers 1
    release 2
    ends_with 0 "$controller"
    finishes_like_the_local_run
    ! has_event ' submitted ' || fail "cancelled jobs were replaced"
}

scenario_the_hand_scripts_run_a_search() {
    new_study "$PWD/by hand"
    hold 2
    cd "$study" || exit
    sbatch "$SUITE/../../jobs/slurm-controller.sh"
    local job
    job=$(sbatch --parsable --array 0-1 "$SUITE/../../jobs/slurm-wrappers.sh")
    await has_started 2 2
    equal "$(status -c '[.simulators[] | [.name, .job_state]]')" \
        "[[\"slurm-${job}_0\",\"running\"],[\"slurm-${job}_1\",\"running\"]]"
    scancel "$(status .controller.job.id)"
    await status_is '.controller.epoch == 2'
    release 2
    finishes_like_the_local_run
}
