#!/usr/bin/env bash
# Install the locked dependencies into .venv, and run the tests that are not marked `slow`.
# Arguments go to pytest, so -m "" runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."
[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
.venv/bin/pip install --quiet --no-compile --requirement requirements.lock --editable .
# pip would make bytecode on one core, for the libraries' own tests too, and none for our package.
.venv/bin/python -m compileall -q -j 0 -x 'site-packages/.*/tests/' .venv/lib mrcpsp_bench > /dev/null || true
.venv/bin/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow" "$@"
