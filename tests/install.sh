#!/usr/bin/env bash
# Installs a wheel, an sdist and the committed HEAD by its git URL, and solves with each outside the checkout.
# The same wheel is then tried under another version of Python: OTHER_PYTHON, or the newest on the PATH or in pyenv.
set -euo pipefail
python=$(realpath --no-symlinks "$1")
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1

install_and_solve() { # environment, source
    "$1/bin/pip" install --quiet -c "$root/constraints.txt" "$2"
    echo -n "$2: "
    "$1/bin/python" "$root/tests/installed.py"
    "$1/bin/pip" uninstall --quiet --yes curvefd
}

other_python() {
    local own minor candidate
    own=$("$python" -c "import sys; print(sys.version_info.minor)")
    for minor in {20..11}; do
        for candidate in "python3.$minor" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python3.$minor; do
            if [[ $minor != "$own" ]] && "$candidate" -c "import ensurepip" 2>/dev/null; then
                echo "$candidate"
                return
            fi
        done
    done
}

CURVEFD_LANES=portable "$python" -m build --outdir "$work/dist" . >"$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
cd "$work"
wheel=$(ls dist/*-cp311-abi3-*.whl)
"$python" -m venv env
for source in "$wheel" dist/*.tar.gz "git+file://$root"; do
    install_and_solve env "$source"
done
env/bin/pip install --quiet -c "$root/constraints.txt" abi3audit
env/bin/abi3audit --strict --summary "$wheel"

other=${OTHER_PYTHON:-$(other_python)}
if [[ -n $other ]]; then
    "$other" -m venv other
    install_and_solve other "$wheel"
else
    echo "NOT TRIED: the wheel under a second Python, since there is none here. Name one in OTHER_PYTHON."
fi
