# shellcheck shell=bash
# Kernel NFS with default caches, under gactl's default coordination settings.
# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"

# start_wrapper NAME: on the other mount, as another host.
start_wrapper() {
    GACTL_HOST=b simwrap /run/b/study/run --id "$1" --slots 2 >>"$gate/$1.log" 2>&1 &
    wrapper=$!
}

# A name that was looked up too early stays missing for 30 s. Wrappers start before the run exists, a wrapper and the
# controller are killed and replaced, and through all that no simulation starts 25 s after the one before it.
scenario_a_search_through_crashes_never_waits_for_a_cache() {
    DEFAULT_PACE=1 new_study /run/a/study
    exits 0 ga doctor --json
    contains "$(jq -r '.findings[0].found' <<<"$said")" nfs
    hold 2
    hold 3
    start_wrapper steady
    local steady=$wrapper
    start_wrapper shaky
    await grep -q 'waiting for a controller' "$gate/shaky.log"
    await grep -q 'waiting for a controller' "$gate/steady.log"
    echo "0 controller $(date +%s)" >>"$gate/started"
    start_controller /run/a/study

    await has_started 2 4
    kill -KILL "$wrapper"
    ends_with 137 "$wrapper"
    start_wrapper shaky
    await has_started 2 6
    release 2

    await has_started 3 4
    kill -KILL "$controller"
    ends_with 137 "$controller"
    start_controller /run/b/study
    release 3

    ends_with 0 "$controller"
    ends_with 0 "$steady"
    ends_with 0 "$wrapper"
    echo "5 end $(date +%s)" >>"$gate/started"
    finishes_like_the_local_run
    local longest
    longest=$(awk 'NR > 1 && $3 - last > longest { longest = $3 - last } { last = $3 } END { print longest + 0 }' \
        "$gate/started")
    echo "the longest wait was $longest s"
    ((longest < 25)) || fail "a stall"
}
