#!/usr/bin/env bash
# Installs braess from this repository's git URL, then runs the `sh` blocks of the README and of
# two pages of the manual outside the checkout.
set -euo pipefail

checkout=$(git rev-parse --show-toplevel)
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT

# The test profile and its built dependencies keep this short; nothing else differs from a user's.
cargo install --locked --debug --target-dir "$checkout/target" --root "$outside" --git "file://$checkout" braess
PATH=$outside/bin:$PATH

for page in README.md docs/walkthrough.md docs/appraisal.md; do
  folder=$(mktemp -d -p "$outside")
  # The lines that install and test have just been run in their own way.
  awk '/^```/ {inside = ($0 == "```sh"); next} inside' "$checkout/$page" |
    sed -E 's/^cargo [^&]*(&& )?//' >"$folder/commands.sh"
  grep -q 'braess run' "$folder/commands.sh"
  (cd "$folder" && bash -euo pipefail commands.sh)
done
