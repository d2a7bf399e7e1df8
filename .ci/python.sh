#!/usr/bin/env bash
# Builds the wheel into target/wheels, and tests it in a fresh environment outside the checkout.
set -euo pipefail

checkout=$(git rev-parse --show-toplevel)
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT

# The test profile and its built dependencies keep this short; nothing else differs from a user's.
rm -rf "$checkout/target/wheels"
MATURIN_PEP517_ARGS="--profile dev" \
  pip wheel --quiet --no-deps --no-build-isolation --wheel-dir "$checkout/target/wheels" "$checkout"

python3 -m venv "$outside/venv"
cd "$outside"
# From here on there is no Rust on the path.
PATH=$outside/venv/bin:/usr/bin:/bin
pip install --quiet --no-compile --constraint "$checkout/.ci/requirements.txt" \
  "$checkout"/target/wheels/*.whl mypy pytest
python -m mypy.stubtest _braess
pytest --quiet -p no:cacheprovider "$checkout/tests/python"
