# shellcheck shell=bash
# sshfs, where flock holds on one host only and listings are cached for 20 s.
# shellcheck source=tests/cluster/lib.sh
. "$SUITE/lib.sh"

mkdir data a b
for client in a b; do
    # Each client talks to an sftp-server of its own, over a socket pair.
    daemon "sshfs-$client" socat EXEC:/usr/lib/openssh/sftp-server "EXEC:'sshfs -f -o passive \\:$PWD/data $PWD/$client',nofork"
    await mountpoint -q "$client"
done

scenario_one_standby_takes_over_from_a_frozen_controller_that_later_wakes() {
    TICK=1s MISSED_TICKS=30 new_study "$PWD/a/study"
    await test -f b/study/study.toml
    flock a/study/study.toml flock --nonblock b/study/study.toml true || fail "flock holds across these mounts"
    exits 0 ga doctor --json
    contains "$(jq -r '.findings[0].found' <<<"$said")" sshfs
    hold 2
    hold 4
    GACTL_HOST=a start_controller a/study
    local frozen=$controller standbys=() wrappers=() client
    # From here on, the test looks at the server's own files, past every cache.
    study=$PWD/data/study
    await status_is '.controller.state == "running"'
    for client in a b; do
        GACTL_HOST=standby-$client start_controller "$client/study" --standby
        standbys+=("$controller")
        GACTL_HOST=node-$client simwrap "$client/study/run" --slots 2 >>"$gate/wrappers.log" 2>&1 &
        wrappers+=($!)
    done

    await has_started 2 4
    kill -STOP "$frozen"
    await has_event ' adopted '
    release 2
    await has_started 4 1
    kill -CONT "$frozen"
    ends_with 1 "$frozen"
    contains "$(<"$gate/controller.log")" "was replaced by epoch 2"
    release 4

    local process
    for process in "${standbys[@]}" "${wrappers[@]}"; do ends_with 0 "$process"; done
    finishes_like_the_local_run
    equal "$(status .controller.epoch)" 2
    # Running simulations were adopted, so none ran twice.
    equal "$(wc -l <"$gate/started")" "$(grep -c '"ok"' "$STATE/reference")"
}
