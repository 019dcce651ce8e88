#!/bin/sh
# Starts a Slurm of one node on 127.0.0.1, runs a command under it (by default tools/test-slurm.R),
# and stops what it started. Its key, socket, state and logs are in a temporary folder.
set -eu

for program in munged slurmctld slurmd sbatch; do
  command -v $program > /dev/null || {
    echo "$program is missing. Install slurmctld slurmd slurm-client munge r-cran-future.batchtools."
    exit 1
  }
done

# Slurm listens at the address of the host's name, so that must be the loopback's.
if [ "$(getent ahostsv4 "$(hostname)" | cut -d' ' -f1 | sort -u)" != 127.0.0.1 ]; then
  [ "$(hostname)" != localhost ] || { echo "localhost is not 127.0.0.1"; exit 1; }
  exec unshare --uts sh -c 'hostname localhost && exec sh "$@"' sh "$0" "$@"
fi

folder=$(mktemp -d)
started=
stop() {
  status=$?
  [ $status = 0 ] || tail -n 5 "$folder"/*.log
  # Only this Slurm's jobs: SLURM_CONF names it.
  timeout 10 scancel --partition=test 2> /dev/null && sleep 1
  for process in $started; do
    kill "$process" 2> /dev/null && wait "$process" || true
  done
  rm -rf "$folder"
  exit $status
}
# batchtools lists the jobs of $USER, and without one takes every job for lost.
export USER="${USER:-$(id -un)}"
export SLURM_CONF="$folder/slurm.conf"
trap stop EXIT
trap 'exit 130' INT TERM

chmod 755 "$folder"
mkdir "$folder/state" "$folder/spool"
(umask 077 && head -c 128 /dev/urandom > "$folder/munge.key")
port=${SLURM_TEST_PORT:-26817}
echo "CgroupPlugin=cgroup/v1" > "$folder/cgroup.conf"
cat > "$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=ALL Default=YES State=UP
CONF

start() {
  "$@" > "$folder/$1.log" 2>&1 &
  started="$! $started"
}
await() {
  for _ in $(seq 60); do
    "$@" && return
    sleep 0.5
  done
  echo "Slurm did not start."
  exit 1
}
is_idle() { [ "$(timeout 5 sinfo --noheader --format=%t 2> /dev/null)" = idle ]; }

start munged --foreground --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
  --pid-file="$folder/munge.pid" --seed-file="$folder/munge.seed"
await test -S "$folder/munge.socket"
start slurmctld -D
start slurmd -D
await is_idle

[ $# -gt 0 ] || set -- Rscript tools/test-slurm.R
"$@"
