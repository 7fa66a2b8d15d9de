# shellcheck shell=bash
# A Slurm cluster of four nodes. Each node has a process namespace, so that killing one is like losing the machine.
# Partitions: `main` for most scenarios, `faulty` for the one that loses a node, and `closed`, whose jobs never start.

# slurm_configuration NAME PORT: the part that both clusters have.
slurm_configuration() {
    mkdir -p "$SLURM_HOME/$1"
    cat <<END
ClusterName=$1
SlurmctldHost=testbed(127.0.0.1)
SlurmctldPort=$2
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$SLURM_HOME/munge.sock,cred_expire=15
MessageTimeout=60
StateSaveLocation=$SLURM_HOME/$1
SlurmdSpoolDir=$SLURM_HOME/%n
SlurmctldPidFile=$SLURM_HOME/$1.pid
SlurmdPidFile=$SLURM_HOME/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerNode=1000
GresTypes=gpu
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
MaxArraySize=5
KillWait=60
OverTimeLimit=5
END
}

# slurm_node NAME PORT CPUS
slurm_node() { echo "NodeName=$1 NodeHostname=testbed NodeAddr=127.0.0.1 Port=$2 CPUs=$3 RealMemory=99000 Gres=gpu:4"; }

nodes_are_up() { [[ $(sinfo --noheader --Node --states=idle --responding --format=%N | sort -u | wc -l) == 4 ]]; }

start_slurm() {
    SLURM_HOME=$PWD/daemons
    export SLURM_CONF=$SLURM_HOME/slurm.conf
    {
        slurm_configuration alpha 6817
        slurm_node n1 6821 4
        slurm_node n2 6822 4
        slurm_node n3 6823 64
        slurm_node n4 6824 64
        echo "PartitionName=main Nodes=n3,n4 Default=YES"
        echo "PartitionName=faulty Nodes=n1,n2 LLN=YES"
        echo "PartitionName=closed Nodes=n3 State=DOWN"
    } >slurm.conf
    mv slurm.conf "$SLURM_CONF"
    echo "Name=gpu File=/dev/null,/dev/zero,/dev/full,/dev/random" >"$SLURM_HOME/gres.conf"
    mungekey --create --keyfile "$SLURM_HOME/munge.key"
    daemon slurm-munged munged --foreground --socket="$SLURM_HOME/munge.sock" --key-file="$SLURM_HOME/munge.key" \
        --pid-file="$SLURM_HOME/munged.pid" --seed-file="$SLURM_HOME/munge.seed" --origin=127.0.0.1
    await munge --no-input --socket "$SLURM_HOME/munge.sock"
    daemon slurm-controller slurmctld -D
    await scontrol ping
    local node
    for node in n1 n2 n3 n4; do
        mkdir "$SLURM_HOME/$node"
        daemon "slurm-$node" unshare --pid --mount-proc --kill-child bash -c "slurmd -D -N $node & wait"
        echo $! >"$SLURM_HOME/$node.power"
        disown
    done
    await nodes_are_up
}

# Every process of the node dies at once, with no signal that it could act on.
cut_power() { kill -KILL "$(<"$SLURM_HOME/$1.power")"; }

# start_other_cluster FIRST_JOB_ID: it has a queue and no running node. Its configuration is at OTHER_CONF.
start_other_cluster() {
    OTHER_CONF=$SLURM_HOME/beta.conf
    {
        slurm_configuration beta 6917
        slurm_node m1 6921 4
        echo "PartitionName=main Nodes=m1 Default=YES State=DOWN"
        echo "FirstJobId=$1"
    } >"$OTHER_CONF"
    daemon slurm-beta env SLURM_CONF="$OTHER_CONF" slurmctld -D
    await env SLURM_CONF="$OTHER_CONF" squeue
}
