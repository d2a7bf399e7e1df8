#!/usr/bin/env bash
# Starts a study in kubectl's current namespace.
#
#   deploy/kubernetes/start.sh FOLDER IMAGE [WORKERS]
#
# FOLDER holds study.toml and its inputs. IMAGE is one from deploy/image.sh that the cluster can pull.
set -euo pipefail

if (($# < 2)) || [[ ! -f $1/study.toml || ! $2 =~ ^[[:alnum:]./:@_-]+$ || ! ${3:-4} =~ ^[0-9]+$ ]]; then
  echo "usage: $0 FOLDER IMAGE [WORKERS], where FOLDER holds study.toml" >&2
  exit 2
fi
folder=$1 image=$2 workers=${3:-4}
manifests=$(dirname "$(realpath "$0")")

apply() {
  sed -e "s|image: braess$|image: $image|" -e "s|parallelism: .*|parallelism: $workers|" "$manifests/$1" |
    kubectl apply -f -
}

apply store.yaml
kubectl rollout status statefulset/braess-files
# Jobs cannot be changed. The store stays, so the same study resumes.
kubectl delete job braess-coordinator braess-workers --ignore-not-found --cascade=foreground
kubectl exec braess-files-0 -- rm -rf /data/study /data/results/access.json
kubectl cp "$folder" braess-files-0:/data/study

apply coordinator.yaml
echo "waiting for the coordinator; its log is: kubectl logs -f job/braess-coordinator"
until access=$(kubectl exec braess-files-0 -- base64 -w 0 /data/results/access.json 2>/dev/null); do
  if kubectl wait --for=condition=failed --timeout=5s job/braess-coordinator 2>/dev/null; then
    kubectl logs job/braess-coordinator
    exit 1
  fi
done
# Through a pipe, so that the token is on no command line.
secret=$(<"$manifests/access.yaml")
kubectl apply --server-side -f - <<<"${secret/\"\"/$access}"
apply workers.yaml
echo "when its log says that the results are written: kubectl cp braess-files-0:/data/results results"
