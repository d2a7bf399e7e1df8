#!/usr/bin/env bash
# Installs ActivitySim in this folder, and runs it once for the base year's trips.
# It needs Python 3.11, which PYTHON may name, and 1.3 GB of disk.
set -euo pipefail
cd "$(dirname "$0")"

[[ -x venv/bin/python ]] || "${PYTHON:-python3.11}" -m venv venv
venv/bin/python -m pip install --quiet --no-compile activitysim==1.6.0
venv/bin/python wrapper.py base
