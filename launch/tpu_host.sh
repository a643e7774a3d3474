#!/usr/bin/env bash
# What tpu_vm.sh runs on each host: `install WHEEL PYTHON`, then `start LAUNCH FLAGS...`.
# gcloud repeats a command whose connection dropped, so both are safe to repeat.
set -euo pipefail

# A repeat waits here if the first attempt is still going.
exec 8>eegjax.setup.lock
flock 8

if [[ $1 == start && -f eegjax.launch && $(<eegjax.launch) == "$2" ]]; then
    exit 0
fi

# The trainer inherits this lock, and holds it for as long as it lives.
exec 9>eegjax.lock
if ! flock --nonblock 9; then
    echo "$HOSTNAME is training already: see eegjax.log. Stop it with: kill \$(cat eegjax.pid)" >&2
    exit 1
fi

if [[ $1 == install ]]; then
    # The stock image's Python is too old for eegjax, and uv fetches a newer one.
    python3 -m pip install --quiet --upgrade --target eegjax-uv uv
    uv=eegjax-uv/bin/uv
    "$uv" venv --quiet --allow-existing --python "$3" eegjax-env
    "$uv" pip install --quiet --python eegjax-env --reinstall-package eegjax "./${2}[tpu]"
else
    setsid nohup eegjax-env/bin/eegjax train --distributed "${@:3}" \
        </dev/null >>eegjax.log 2>&1 8>&- &
    echo "$!" >eegjax.pid
    echo "$2" >eegjax.launch
fi
