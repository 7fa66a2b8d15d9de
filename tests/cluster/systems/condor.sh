# shellcheck shell=bash
# A personal HTCondor pool inside CONDOR_TREE. Its daemons, its jobs and what goes through `as` run there as one user.

CONDOR_SLOTS=28
OWNER=4242:4242

has_all_slots() { (($("${as[@]}" condor_status -af Name | wc -l) >= CONDOR_SLOTS)); }

start_condor() {
    local pool=$PWD/pool
    mkdir -p "$pool"/{log,spool,execute,lock,run}
    chown -R "$OWNER" "$pool"
    cat >"$pool/config" <<END
RELEASE_DIR = /usr
LIB = /usr/lib/condor
LIBEXEC = /usr/libexec/condor
SHARE = /usr/share/condor
LOCAL_DIR = $pool
LOCK = $pool/lock
RUN = $pool/run
LOCAL_CONFIG_FILE =
LOCAL_CONFIG_DIR =
DAEMON_LIST = MASTER COLLECTOR NEGOTIATOR SCHEDD STARTD
CONDOR_HOST = 127.0.0.1
NETWORK_INTERFACE = 127.0.0.1
BIND_ALL_INTERFACES = False
ENABLE_IPV6 = False
UID_DOMAIN = localhost
FILESYSTEM_DOMAIN = localhost
TRUST_UID_DOMAIN = True
SEC_DEFAULT_AUTHENTICATION = REQUIRED
SEC_DEFAULT_AUTHENTICATION_METHODS = FS
SEC_CLIENT_AUTHENTICATION_METHODS = FS
ALLOW_READ = *
ALLOW_WRITE = tester@*
ALLOW_DAEMON = tester@* condor@*
ALLOW_NEGOTIATOR = \$(ALLOW_DAEMON)
ALLOW_ADMINISTRATOR = \$(ALLOW_DAEMON)
MAIL = /bin/true
BASE_CGROUP =
MOUNT_UNDER_SCRATCH =
RUNBENCHMARKS = False
NUM_CPUS = $CONDOR_SLOTS
MEMORY = $((CONDOR_SLOTS * 2048))
NUM_SLOTS_TYPE_1 = $CONDOR_SLOTS
SLOT_TYPE_1 = cpus=1
SLOT_TYPE_1_PARTITIONABLE = False
SCHEDD_INTERVAL = 2
SCHEDD_MIN_INTERVAL = 1
NEGOTIATOR_INTERVAL = 2
NEGOTIATOR_CYCLE_DELAY = 1
NEGOTIATOR_MIN_INTERVAL = 1
UPDATE_INTERVAL = 5
MachineMaxVacateTime = 60
MAX_JOBS_PER_SUBMISSION = 3
SUBMIT_ALLOW_GETENV = False
SUBMIT_REQUIREMENT_NAMES = Modest
SUBMIT_REQUIREMENT_Modest = RequestCpus <= 8
SUBMIT_REQUIREMENT_Modest_REASON = "This site allows 8 CPUs a job"
END
    mount -t proc proc "$CONDOR_TREE/proc"
    mount --rbind /dev "$CONDOR_TREE/dev"
    mount --bind /etc/hosts "$CONDOR_TREE/etc/hosts"
    mount -t tmpfs tmp "$CONDOR_TREE/tmp"
    mount -t tmpfs tmp "$CONDOR_TREE/var/tmp"
    mkdir "$CONDOR_TREE$STATE"
    mount --bind "$STATE" "$CONDOR_TREE$STATE"
    as=(chroot --userspec="$OWNER" "$CONDOR_TREE" env -i PATH="/usr/bin:/usr/sbin:$STATE/bin" HOME=/home/tester
        CONDOR_CONFIG="$pool/config")
    daemon condor-master "${as[@]}" condor_master -f
    await has_all_slots
    await "${as[@]}" condor_q
}
