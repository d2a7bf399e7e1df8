#!/usr/bin/env bash
# Submits a study to Slurm: one coordinator job and an array of worker jobs.
#
#   deploy/slurm.sh STUDY OUT WORKERS [COORDINATOR FLAGS...]
#
# OUT must be on a file system that every node sees. The environment may set:
#   BRAESS              the binary, if it is not on the PATH
#   LISTEN              where the coordinator listens, if not on any free port of every interface
#   COORDINATOR_SBATCH  sbatch options for the coordinator, such as "--time=2-0 --mem=4G"
#   WORKER_SBATCH       sbatch options for each worker, such as "--cpus-per-task=8"
#   WORKER_FLAGS        flags for each worker, such as "--allow-command"
#
# A job that is pre-empted, crashes or nears its time limit goes back in the queue, and so does a
# worker that gives up waiting for a coordinator that is still queued.
set -euo pipefail

readonly MOST_REQUEUES=100

# Puts this job back in the queue and exits, unless it has been there too often.
requeue() {
  ((${SLURM_RESTART_COUNT:-0} < MOST_REQUEUES)) || return 0
  # One element's plain id is also that of its whole array.
  scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
  exit 1
}

# Runs a command as this job, and returns its status unless the job is to run again.
supervise() {
  local child status=0 ending=
  "$@" &
  child=$!
  trap 'ending=time-limit; kill -TERM $child' USR1
  trap 'ending=by-slurm; kill -TERM $child' TERM
  wait $child || status=$?
  # A trap interrupts the wait; the child is then still giving its tasks back.
  [[ -z $ending ]] || { status=0 && wait $child; } || status=$?
  if [[ $ending == time-limit || (-z $ending && $status -gt 2) ]]; then
    requeue
  fi
  # Slurm may be about to requeue a job that it ended.
  [[ $ending != by-slurm ]] || exit $status
  return $status
}

submit() {
  local study out workers=$3 coordinator array
  study=$(realpath -e "$1")
  mkdir -p "$2"
  out=$(realpath "$2")
  shift 3
  BRAESS=$(realpath "$(command -v "${BRAESS:-braess}")") || {
    echo "braess is not on the PATH; install it, or set BRAESS" >&2
    exit 2
  }
  "$BRAESS" check "$study" >/dev/null
  # Workers may start first, and must not take the study for ended.
  [[ ! -e $out/finished ]] || rm -f "$out/finished" "$out/access.json"

  # The jobs get their settings as arguments, since a site may export no environment to them.
  local common=(--parsable --requeue --signal=B:USR1@60 --open-mode=append --ntasks=1 --chdir="$out")
  read -ra options <<<"${COORDINATOR_SBATCH:-}"
  coordinator=$(sbatch "${common[@]}" --job-name=braess-coordinator --output=coordinator.log \
    "${options[@]}" "$0" --as-coordinator "$BRAESS" "${LISTEN:-0.0.0.0:0}" "$study" "$@")
  coordinator=${coordinator%%;*}
  read -ra options <<<"${WORKER_SBATCH:-}"
  read -ra flags <<<"${WORKER_FLAGS:-}"
  array=$(sbatch "${common[@]}" --job-name="braess-worker-$coordinator" --output=worker-%a.log \
    --array="1-$workers" --dependency="after:$coordinator" "${options[@]}" \
    "$0" --as-worker "$BRAESS" "$coordinator" "${flags[@]}") || {
    echo "Slurm refused the workers, so coordinator job $coordinator is being cancelled" >&2
    scancel "$coordinator"
    exit 1
  }
  echo "coordinator job $coordinator, worker array ${array%%;*}; the log is $out/coordinator.log"
}

case ${1:-} in
--as-coordinator)
  status=0
  supervise "$2" coordinator --out . --listen "$3" "${@:4}" || status=$?
  # Queued workers have nothing left to do. Running ones may hold samples for a later coordinator,
  # unless this one refused to start.
  scancel --state=PENDING --name="braess-worker-$SLURM_JOB_ID"
  ((status != 2)) || scancel --name="braess-worker-$SLURM_JOB_ID"
  exit $status
  ;;
--as-worker)
  status=0
  supervise "$2" worker --access access.json "${@:4}" || status=$?
  if ((status == 1)) && [[ -n $(squeue --noheader --jobs="$3" 2>/dev/null) ]]; then
    requeue
  fi
  exit $status
  ;;
*)
  if (($# < 3)) || [[ ! $3 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 STUDY OUT WORKERS [COORDINATOR FLAGS...]" >&2
    exit 2
  fi
  submit "$@"
  ;;
esac
