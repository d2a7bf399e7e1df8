#!/usr/bin/env bash
# Installs ActivitySim and braess in this folder, and runs the first once for the base year's trips.
#
#   install.sh [WHEEL]
#
# Without a wheel of braess, one is built from this checkout, which needs Rust.
# It needs Python 3.11, which PYTHON may name, and 1.3 GB of disk.
set -euo pipefail
package=$(realpath "${1:-$(dirname "$0")/../..}")
cd "$(dirname "$0")"

[[ -x venv/bin/python ]] || "${PYTHON:-python3.11}" -m venv venv
venv/bin/python -m pip install --quiet --no-compile activitysim==1.6.0
venv/bin/python -m pip install --quiet --no-deps --force-reinstall "$package"
venv/bin/python wrapper.py base
