#!/usr/bin/env bash
# Takes one savepoint on a kind cluster that runs the real FKO and this operator's image and chart.
# Set KEEP_CLUSTER=1 to look around afterwards.
set -euo pipefail

readonly FKO_VERSION=1.15.0
readonly IMAGE_REPOSITORY=flink-savepoint-operator IMAGE_TAG=smoke
readonly OPERATOR_NAMESPACE=flink-savepoint-operator
readonly CLUSTER="savepoint-smoke-$$"
readonly NODE="$CLUSTER-control-plane"
# Where job.yaml mounts its volume from.
readonly NODE_DATA=/var/flink-data

cd "$(dirname "$0")/../.."

missing=()
for program in docker kind kubectl helm; do
  command -v "$program" >/dev/null || missing+=("$program")
done
if ((${#missing[@]})); then
  echo "The smoke test needs these on the PATH: ${missing[*]}" >&2
  exit 1
fi

# A file of its own, so that no command here can reach another cluster.
KUBECONFIG="$(mktemp -d)/kubeconfig"
export KUBECONFIG

finish() {
  local code=$?
  if ((code != 0)) && [[ -s $KUBECONFIG ]]; then
    kubectl describe flinkdeployments,savepoints.flinksavepoints.io || true
    kubectl logs --namespace "$OPERATOR_NAMESPACE" --selector app.kubernetes.io/name=flink-savepoint-operator --tail 100 || true
  fi
  if [[ -n ${KEEP_CLUSTER:-} ]]; then
    echo "Kept: export KUBECONFIG=$KUBECONFIG, and later: kind delete cluster --name $CLUSTER"
  else
    kind delete cluster --name "$CLUSTER"
    rm -r "$(dirname "$KUBECONFIG")"
  fi
}
trap finish EXIT

echo "== Building the image and the cluster"
docker build --tag "$IMAGE_REPOSITORY:$IMAGE_TAG" .
kind create cluster --name "$CLUSTER" --wait 3m
kind load docker-image --name "$CLUSTER" "$IMAGE_REPOSITORY:$IMAGE_TAG"
docker exec "$NODE" install -d -m 0777 "$NODE_DATA"

echo "== Installing FKO $FKO_VERSION and the operator"
# FKO's webhook would need cert-manager.
helm install fko flink-kubernetes-operator --wait --timeout 10m --set webhook.create=false \
  --repo "https://archive.apache.org/dist/flink/flink-kubernetes-operator-$FKO_VERSION/"
helm install flink-savepoint-operator charts/flink-savepoint-operator --wait --timeout 5m \
  --namespace "$OPERATOR_NAMESPACE" --create-namespace \
  --set "image.repository=$IMAGE_REPOSITORY" --set "image.tag=$IMAGE_TAG"

echo "== Running Flink's example job"
kubectl apply --filename e2e/kind/job.yaml
kubectl wait flinkdeployment/example --for=jsonpath='{.status.jobStatus.state}'=RUNNING --timeout 10m

echo "== Taking a savepoint"
kubectl apply --filename e2e/kind/savepoint.yaml
kubectl wait savepoints.flinksavepoints.io/smoke --for=condition=Ready --timeout 3m
path=$(kubectl get savepoints.flinksavepoints.io/smoke --output jsonpath='{.status.path}')
docker exec "$NODE" test -s "$NODE_DATA/${path#*/flink-data/}/_metadata"
echo "Passed: $path"
