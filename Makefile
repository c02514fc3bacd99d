PYTHON ?= python3
VENV := .venv
RUN := $(VENV)/bin/python
INSTALL := $(RUN) -m pip install --quiet --disable-pip-version-check -c constraints.txt
C_SOURCES = $(shell find runtime/native -name '*.[ch]')

.PHONY: demo test build generate check-generated lint format bench tables test-mpi test-sanitize test-install clean

demo: build
	$(VENV)/bin/curvefd study runtime/curvefd/cli/examples/flower.toml

test: build
	$(RUN) -m pytest

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --upgrade setuptools cffi
	@echo "Compiling the kernels, which takes a minute or two the first time."
	$(INSTALL) --no-build-isolation --editable ".[dev]"
	touch $@

build: $(VENV)/installed
	$(RUN) setup.py --quiet build_ext --inplace

# The generator's own environment compiles nothing, so it works when generated/ is stale or missing.
$(VENV)-codegen/installed: constraints.txt
	$(PYTHON) -m venv $(VENV)-codegen
	$(VENV)-codegen/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt sympy jinja2
	touch $@

generate: $(VENV)-codegen/installed
	$(VENV)-codegen/bin/python -m codegen

check-generated: $(VENV)-codegen/installed
	$(VENV)-codegen/bin/python -m codegen --check

lint: $(VENV)/installed
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy
	$(VENV)/bin/clang-format --dry-run --Werror $(C_SOURCES)

format: $(VENV)/installed
	$(RUN) -m ruff check --fix-only --quiet .
	$(RUN) -m ruff format --quiet .
	$(VENV)/bin/clang-format -i $(C_SOURCES)

bench: build
	$(INSTALL) ngsolve scikit-fem pyamg
	$(RUN) -m benchmarks $(PARTS)

tables: build
	$(RUN) benchmarks/paper_tables.py

test-mpi: build
	bash tests/mpi/run.sh

test-sanitize: $(VENV)/installed
	bash tests/sanitize.sh $(RUN)

test-install: $(VENV)/installed
	bash tests/install.sh $(RUN)

clean:
	rm -rf build dist $(VENV) $(VENV)-codegen $(VENV)-mpi runtime/*.egg-info runtime/curvefd/*.so
