# shellcheck shell=bash
# Slurm over GlusterFS.
# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"
# shellcheck source=tests/cluster/systems/gluster.sh
. "$SUITE/systems/gluster.sh"
# shellcheck source=tests/cluster/systems/slurm.sh
. "$SUITE/systems/slurm.sh"

# First, since each node copies the mounts that exist when it starts.
start_gluster
start_slurm

# shellcheck source=tests/cluster/groups/slurm-submit.sh
. "$SUITE/groups/slurm-submit.sh"
# shellcheck source=tests/cluster/groups/slurm-lasting.sh
. "$SUITE/groups/slurm-lasting.sh"
# shellcheck source=tests/cluster/groups/slurm-programs.sh
. "$SUITE/groups/slurm-programs.sh"

# simulator NAME FILTER
simulator_is() { status_is ".simulators[] | select(.name == \"$1\") | $2"; }

scenario_a_search_on_gluster_outlives_scancel_requeue_and_a_lost_node() {
    new_study "$PWD/b/faults"
    add_to_study '[slurm]' 'partition = "faulty"'
    exits 0 ga doctor --json
    contains "$(jq -r '.findings[0].found' <<<"$said")" glusterfs
    hold 2
    hold 3
    local job
    job=$(ga submit slurm --workers 5)
    start_controller a/faults
    await has_started 2 5

    scancel "${job}_0"
    scontrol requeue "${job}_1"
    await simulator_is slurm1-0 '.state == "exited" and .job_state == "ended"'
    await simulator_is slurm1-1 '.incarnation == 2 and .state == "in_use" and .job_state == "running"'
    release 2

    await has_started 3 4
    local node victim
    read -r node victim < <(status '.simulators[2] | "\(.host) \(.name)"')
    cut_power "$node"
    await has_event " dead $victim "
    scontrol update nodename="$node" state=down reason=test
    await simulator_is "$victim" ".host != \"$node\" and .state == \"in_use\""
    release 3

    ends_with 0 "$controller"
    finishes_like_the_local_run
    await queue_is_empty
    equal "$(status '.simulators | length')" 5
}

scenario_members_of_the_studys_group_share_a_run_and_others_cannot_write() {
    local owner=(setpriv --reuid 4301 --regid 4301 --groups 4300) member=(setpriv --reuid 4302 --regid 4302 --groups 4300)
    local stranger=(setpriv --reuid 4303 --regid 4303 --clear-groups)
    OWNER=4301:4301 new_study "$PWD/shared"
    umask 0
    hold 2
    as=("${owner[@]}")
    start_controller "$study"
    await status_is '.controller.state == "running"'
    exits 1 "${member[@]}" simwrap "$study/run"
    contains "$said" "name a group"
    kill -TERM "$controller"
    ends_with 143 "$controller"

    # The next controller makes it anew, for the group.
    rm "$study"/run/checkpoint.*
    add_to_study 'group = "4300"'
    start_controller "$study"
    await status_is '.controller.epoch == 2 and .controller.state == "running"'
    exits 1 "${stranger[@]}" simwrap "$study/run"
    "${member[@]}" simwrap "$study/run" --slots 2 &
    await has_started 2 2
    kill -TERM "$controller"
    ends_with 143 "$controller"
    as=("${member[@]}")
    start_controller "$study"
    release 2
    ends_with 0 "$controller"
    finishes_like_the_local_run
    equal "$(find "$study/run" ! -type l \( ! -group 4300 -o ! -perm -g+w -o -perm -o+w \))" ""
}
