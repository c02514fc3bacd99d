PYTHON ?= python3
VENV := .venv
RUN := $(VENV)/bin/python
INSTALL := $(RUN) -m pip install --quiet --disable-pip-version-check -c constraints.txt
# Tests share the cores, so idle threads must sleep and not spin. `make test WORKERS=` runs them in one process.
WORKERS ?= --numprocesses=auto --maxprocesses=8 --dist=loadfile
C_SOURCES = $(shell find runtime/native -name '*.[ch]')

.PHONY: demo test build generate check-generated lint format docs bench tables validate sweep clean
.PHONY: test-mpi test-sanitize test-install test-cross

demo: build
	$(VENV)/bin/curvefd study runtime/curvefd/cli/examples/flower.toml

test: build
	OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1 $(RUN) -m pytest $(WORKERS)

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --upgrade setuptools cffi
	@echo "Compiling the kernels, which takes a minute or two the first time."
	$(INSTALL) --no-build-isolation --editable ".[dev]"
	touch $@

build: $(VENV)/installed
	$(RUN) setup.py --quiet build_ext --inplace

# These tools have environments of their own, which compile nothing. So they work when generated/ is stale or missing,
# and `make test` does not wait for them.
PACKAGES_codegen := sympy jinja2
PACKAGES_docs := mkdocs mkdocstrings-python ruff
PACKAGES_cross := ziglang setuptools cffi

$(VENV)-%/installed: constraints.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt $(PACKAGES_$*)
	touch $@

generate: $(VENV)-codegen/installed
	$(VENV)-codegen/bin/python -m codegen

check-generated: $(VENV)-codegen/installed
	$(VENV)-codegen/bin/python -m codegen --check

lint: $(VENV)/installed
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy
	@$(VENV)/bin/clang-format --dry-run --Werror $(C_SOURCES)

format: $(VENV)/installed
	$(RUN) -m ruff check --fix-only --quiet .
	$(RUN) -m ruff format --quiet .
	@$(VENV)/bin/clang-format -i $(C_SOURCES)

docs: $(VENV)-docs/installed
	$(VENV)-docs/bin/mkdocs build --strict

bench: build
	$(INSTALL) ngsolve scikit-fem pyamg
	$(RUN) -m benchmarks $(PARTS)

validate: build
	$(INSTALL) ngsolve
	$(RUN) -m benchmarks.validation

sweep: build
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(RUN) tests/sweeps/properties.py
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(RUN) tests/sweeps/materials.py 0 39 1e-4
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(RUN) tests/sweeps/fuzz.py

tables: build
	$(RUN) benchmarks/paper_tables.py

test-mpi: build
	bash tests/mpi/run.sh

test-sanitize: $(VENV)/installed
	bash tests/sanitize.sh $(RUN) $(WORKERS)

test-install: $(VENV)/installed
	bash tests/install.sh $(RUN)

test-cross: $(VENV)-cross/installed
	$(VENV)-cross/bin/python tests/cross_compile.py

clean:
	rm -rf build dist $(VENV) $(VENV)-codegen $(VENV)-docs $(VENV)-cross $(VENV)-mpi runtime/*.egg-info runtime/curvefd/*.so
