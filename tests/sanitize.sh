#!/usr/bin/env bash
# Builds all the C with warnings as errors and under the address and undefined-behaviour sanitizers, and runs the
# tests that reach it. This build has no threads and no vector code, so it also shows that neither is needed.
# The first argument is Python, and the rest go to pytest.
set -euo pipefail
python=$1
folder=$PWD/build/sanitize
rm -rf "$folder/lib"
CURVEFD_OPENMP=0 CURVEFD_SIMD=0 \
    CFLAGS="-O2 -g1 -Wall -Wextra -Werror -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all" \
    "$python" setup.py --quiet build --build-temp "$folder/objects" --build-lib "$folder/lib"
# Python keeps memory until exit on purpose, so leaks are not looked for.
export LD_PRELOAD="$(${CC:-cc} -print-file-name=libasan.so) $(${CC:-cc} -print-file-name=libstdc++.so)"
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=4 PYTHONPATH=$folder/lib
"$python" -c "import curvefd; assert curvefd.__file__.startswith('$folder'), curvefd.__file__"
# Left out are the large grids and the long runs of Python, which are far slower here and reach no other code.
large="thread or thousand or every_kind or does_not_grow or twenty or step_that_works or example_2 or sixth_order"
large+=" or insulating_layer_is or that_plate or narrow_source or seepage or two_foils or in_proportion"
large+=" or random_circles_agree or random_chains or random_domains_and or (taylor_closure and test_convergence)"
large+=" or conductors_with_corners or floating_foil or random_composite or a_singular_corner or left_half_plane"
large+=" or (test_refinement and not 0.0001-) or (test_evolve and not sphere) or (test_modes and not sphere)"
large+=" or neither_the_error or diagonal_tensor or thin_bore or test_random_polygons or a_strip_in_any or stripline"
large+=" or exponents_complex"
large+=" or every_answer_and or eigenvalue_nearest or many_corners_and or same_picture or a_crack or test_a_core"
"$python" -m pytest --quiet --capture=sys --durations=5 -o "pythonpath=. tests" -k "not ($large)" "${@:2}" \
    --ignore=tests/runtime/{cli,plots,studies,materials/test_outputs.py,problem_file,drivers/test_tolerance.py,drivers/test_validation_cases.py} \
    tests/runtime tests/codegen/test_kernels.py
