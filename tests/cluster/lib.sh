# shellcheck shell=bash
# What scenarios are written with. STATE is the suite's scratch directory, and SUITE the directory of this file.

# Only a scenario that has failed waits this long.
PATIENCE_S=${PATIENCE_S:-240}
# Commands that submit or control a run go through this prefix.
as=()

fail() {
    echo "failed: $*" >&2
    exit 1
}

# await COMMAND...: repeats it until it succeeds.
await() {
    local deadline=$((SECONDS + PATIENCE_S))
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || fail "waited in vain for: $*"
        sleep 0.5
    done
}

equal() { [[ $1 == "$2" ]] || fail "expected '$2', got '$1'"; }

contains() { [[ $1 == *"$2"* ]] || fail "no '$2' in: $1"; }

# exits CODE COMMAND...: runs it, and leaves all that it printed in `said`.
exits() {
    local expected=$1 code=0
    shift
    said=$("$@" 2>&1) || code=$?
    ((code == expected)) || fail "'$*' exited $code, not $expected: $said"
}

# says TEXT COMMAND...: for `await`. It too leaves what was printed in `said`.
says() { said=$("${@:2}" 2>&1) && [[ $said == *"$1"* ]]; }

# daemon NAME COMMAND...: it lives until the group's namespace ends.
daemon() {
    mkdir -p "$STATE/logs"
    "${@:2}" </dev/null >>"$STATE/logs/$1" 2>&1 &
}

# new_study DIR [SIMULATOR_LINES]: a fresh copy of the study, with quick coordination, that later helpers work on.
new_study() {
    study=$1
    gate=$(mktemp -d "${GATES:-$STATE}/gate.XXXXXX")
    mkdir -p "$study"
    cp "$SUITE"/study/* "$study"
    echo "$gate" >"$study/gate"
    (umask 0 && touch "$gate"/{started,1,2,3,4})
    chmod 777 "$gate"
    add_to_study "${2-}" '[coordination]' 'reassignments = 1000' 'backups = false'
    [[ ${DEFAULT_PACE-} ]] || add_to_study "tick = '${TICK:-500ms}'" "missed_ticks = ${MISSED_TICKS:-20}" \
        "lazy_poll = '500ms'" "aggressive_poll = '1s'"
    [[ -z ${OWNER-} ]] || chown -hR "$OWNER" "$study"
}

add_to_study() { printf '%s\n' "$@" >>"$study/study.toml"; }

ga() { "${as[@]}" gactl -C "$study" "$@"; }

# start_controller DIR [FLAG...]: in the background, with its process id in `controller`.
start_controller() {
    "${as[@]}" gactl -C "$1" start "${@:2}" </dev/null >>"$gate/controller.log" 2>&1 &
    # shellcheck disable=SC2034 # for the scenarios
    controller=$!
}

has_ended() { ! kill -0 "$1"; }

# ends_with CODE PID
ends_with() {
    local code=0
    await has_ended "$2"
    wait "$2" || code=$?
    equal "$code" "$1"
}

# hold GENERATION: its simulations wait until `release GENERATION`.
hold() {
    local descriptor
    exec {descriptor}<"$gate/$1"
    flock "$descriptor"
    holds[$1]=$descriptor
}

release() { flock --unlock "${holds[$1]}"; }

# has_started GENERATION COUNT
has_started() { (($(grep -c "^$1 first " "$gate/started") >= $2)); }

# status [JQ_FLAG] FILTER: asks again if a busy scheduler did not answer in time.
status() {
    local document deadline=$((SECONDS + PATIENCE_S))
    while document=$(ga status --json) && [[ $document == *"did not answer"* ]] && ((SECONDS < deadline)); do :; done
    jq -r "$@" <<<"$document"
}

status_is() { [[ $(status "$@") == true ]]; }

queue_is_empty() { status_is '[.arrays[].jobs[]] == []'; }

has_event() { grep -q -- "$1" "$study/run/controller/events.log"; }

# What must not depend on where, or through which faults, a search ran.
tuples() {
    ga results --format jsonl | jq -c '{evaluation, generation, individual, status, parameters, outputs, seed}'
}

has_reference_tuples() { tuples | cmp - "$STATE/reference"; }

# The search finishes, with the tuples of the local run. Another mount may take a moment to show the last of them.
finishes_like_the_local_run() {
    await status_is '.controller.state == "finished"'
    await has_reference_tuples
}

describe_failure() {
    [[ ${study-} ]] || return 0
    timeout 20 "${as[@]}" gactl -C "$study" status || true
    tuples | diff - "$STATE/reference" | head -n 6 || true
    tail -n 15 "$gate"/*.log "$study"/run/controller/events.log "$study"/run/jobs/*/*.out || true
}

# run_scenarios GROUP: runs every function named scenario_*, or those that ONLY matches, side by side.
run_scenarios() {
    local name running=()
    for name in $(compgen -A function scenario_ | grep -E "${ONLY-}"); do
        run_scenario "$1" "$name" &
        running+=($!)
    done
    ((${#running[@]} == 0)) || wait "${running[@]}"
}

run_scenario() {
    local name=$1.${2#scenario_} began=$SECONDS
    (
        trap '(($? == 0)) || describe_failure' EXIT
        trap 'echo "failed at ${BASH_SOURCE[0]##*/}:$LINENO: $BASH_COMMAND" >&2' ERR
        set -E
        "$2"
    ) >"$STATE/logs/$name" 2>&1 &
    if wait $!; then
        echo "ok      $name ($((SECONDS - began)) s)" | tee "$STATE/results/$name"
    else
        echo "FAILED  $name" >"$STATE/results/$name"
        cat "$STATE/results/$name" "$STATE/logs/$name"
    fi
}
