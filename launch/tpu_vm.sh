#!/usr/bin/env bash
# One run on every host of an existing Cloud TPU VM or pod slice:
#   launch/tpu_vm.sh NAME ZONE --config=tusz_stirm --config.data.root=/mnt/tusz --workdir=/mnt/run
# It installs this checkout on the hosts, starts the run and returns; each host logs to
# ~/eegjax.log. Paths are the hosts' own. PYTHON is a version to fetch, or names their Python 3.11+.
set -euo pipefail

if (($# < 3)); then
    echo "usage: $0 NAME ZONE --config=NAME [more flags of eegjax train]" >&2
    exit 2
fi
name=$1 zone=$2 hosts=(--zone="$2" --worker=all)
shift 2

here=$(cd "$(dirname "$0")" && pwd)
built=$(mktemp -d)
trap 'rm -r "$built"' EXIT
python3 -m pip wheel --quiet --no-deps --wheel-dir "$built" "$here/.."
wheel=$(basename "$built"/*.whl)
for file in "$built/$wheel" "$here/tpu_host.sh"; do
    gcloud compute tpus tpu-vm scp "$file" "$name:" "${hosts[@]}"
done

on_hosts() {
    gcloud compute tpus tpu-vm ssh "$name" "${hosts[@]}" \
        --command="bash tpu_host.sh $(printf '%q ' "$@")"
}

# No host starts before all are ready, as the first would give up waiting for the last.
on_hosts install "$wheel" "${PYTHON:-3.12}"
on_hosts start "$(date +%s)-$$" "$@"
echo "Started. To follow it:"
printf '  gcloud compute tpus tpu-vm ssh %q --zone=%q --worker=all --command="tail -f eegjax.log"\n' \
    "$name" "$zone"
