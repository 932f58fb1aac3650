#!/usr/bin/env bash
# Run a command beside a single-node Slurm of its own: with_cluster.sh COMMAND...
# It all happens in new network, mount and process namespaces, so no other cluster is seen and no daemon is left.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

if [[ $$ != 1 || ${1-} != --inside ]]; then
    for program in slurmctld slurmd sbatch munged ip unshare; do
        command -v $program >/dev/null ||
            { echo "$program is missing: apt install slurmctld slurmd slurm-client munge iproute2" >&2; exit 2; }
    done
    [[ $EUID == 0 ]] || { echo "Namespaces and slurmd need root. Run this with sudo." >&2; exit 2; }
    exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc bash "$0" --inside "$@"
fi
shift
unset "${!SLURM_@}"

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, no name resolves
mount -t tmpfs -o mode=755 tmpfs /run
mount -t tmpfs -o mode=755 tmpfs /etc/slurm  # the plugin drops SLURM_CONF, so the file must be at its usual place
mkdir -p /run/munge /run/slurm/{state,spool}

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
StateSaveLocation=/run/slurm/state
SlurmdSpoolDir=/run/slurm/spool
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF

(umask 077 && head -c 128 /dev/urandom >/run/munge/key)
munged --foreground --key-file /run/munge/key --seed-file /run/munge/seed >/run/slurm/munged.log 2>&1 &
daemons=($!)
trap 'kill "${daemons[@]}" 2>/dev/null; wait' EXIT

await() {
    for _ in {1..120}; do
        eval "$1" && return
        sleep 0.5
    done
    tail /run/slurm/*.log >&2
    exit 1
}
await '[[ -S /run/munge/munge.socket.2 ]]'
for daemon in slurmctld slurmd; do
    $daemon -D >/run/slurm/$daemon.log 2>&1 &
    daemons+=($!)
done
await '[[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]]'

AMTFLOW_TEST_CLUSTER=1 "$@"
