# What .ci/run and .ci/release share. They source this file, which enters the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# Packages are installed without bytecode, which is then made once for what is imported.
unset PYTHONDONTWRITEBYTECODE

# step NAME COMMAND...: run the command, and say how long it took.
step() {
    local name=$1 began=$SECONDS
    shift
    echo "--- $name"
    "$@"
    echo "--- $name: $((SECONDS - began)) s (so far $SECONDS s)"
}

# Create .venv with the locked packages, and put its programs first on the path.
install_python_packages() {
    "${PYTHON:-python3}" -c "import ensurepip" 2> /dev/null || apt_install python3-venv
    bash scripts/test.sh --install-only
    export PATH="$PWD/.venv/bin:$PATH"
    # Without these, the tests that need them would be skipped.
    python -c "import deap, gymnasium, ipykernel, nbclient, optuna, ortools, pyjobshop"
}

# The tests of examples/sampler.c and of the LaTeX tables need cc and pdflatex, and
# .ci/platforms.py needs wine and qemu.
install_system_packages() {
    local missing=()
    command -v cc > /dev/null || missing+=(gcc libc6-dev)
    command -v git > /dev/null || missing+=(git)
    command -v pdflatex > /dev/null || missing+=(texlive-latex-base)
    command -v wine > /dev/null || missing+=(wine wine64)
    command -v qemu-aarch64 > /dev/null || missing+=(qemu-user)
    [ -e /usr/aarch64-linux-gnu/lib/libc.so.6 ] || missing+=(libc6-arm64-cross)
    if [ ${#missing[@]} -gt 0 ]; then
        apt_install "${missing[@]}"
    fi
}

apt_install() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get)
    [ "$(id -u)" = 0 ] || apt=(sudo --non-interactive "${apt[@]}")
    { "${apt[@]}" update && "${apt[@]}" install -y --no-install-recommends "$@"; } > /dev/null \
        || echo "Could not install $*." >&2
}
