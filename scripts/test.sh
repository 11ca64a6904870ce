#!/usr/bin/env bash
# Install the locked dependencies into .venv and run the tests that are not marked `slow`.
# Arguments go to pytest, so -m "" runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."
[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
.venv/bin/pip install --quiet --requirement requirements.lock --editable .
.venv/bin/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow" "$@"
