#!/usr/bin/env bash
# Installs a wheel, an sdist and the committed HEAD by its git URL, and solves with each outside the checkout.
set -euo pipefail
python=$(realpath --no-symlinks "$1")
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1
"$python" -m build --outdir "$work/dist" . >"$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
cd "$work"
"$python" -m venv env
for source in dist/*.whl dist/*.tar.gz "git+file://$root"; do
    env/bin/pip install --quiet -c "$root/constraints.txt" "$source"
    env/bin/python - <<'PYTHON'
import importlib.util

import curvefd as cf

assert importlib.util.find_spec("sympy") is None, "the generator's tools must not be needed"
problem = cf.Problem.manufactured(cf.Ellipse((0, 0), (1, 0.6)), "exp(x)*sin(2*y)", a="2 + x*y")
u = cf.solve(problem, h=1 / 20)
assert abs(u.values - problem.exact(*u.points.T.copy())).max() < 1e-9
PYTHON
    env/bin/curvefd example cable >/dev/null
    env/bin/curvefd solve cable.toml --plot cable.png >/dev/null
    test -s cable.png
    rm cable.toml cable.png
    env/bin/pip uninstall --quiet --yes curvefd
    echo "installed and solved: $source"
done
