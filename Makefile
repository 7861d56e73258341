PYTHON ?= python3
VENV := .venv
FOLDERS := simulate inputs features models service reporting pipelines studies
READY := $(VENV)/.ready
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
export MLFLOW_DISABLE_TELEMETRY := true
export DVC_NO_ANALYTICS := true

.PHONY: bench repro packaged full studies ui setup test test-fast test-lowest lint typing-tree

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --constraint constraints.txt --editable ".[train,cluster,dev]"
	$(VENV)/bin/python -m compileall -q app $(FOLDERS)
	touch $@

STAGE := python -P -m gridwright.pipelines.stages

# DVC cannot see that mlflow.db was deleted, or a ledger pulled, so `init` brings it up to date.
repro: $(READY)
	@git rev-parse --git-dir >/dev/null 2>&1 || $(VENV)/bin/dvc config --local core.no_scm true
	$(VENV)/bin/dvc repro
	@$(VENV)/bin/gridwright init . --json >/dev/null
	@$(VENV)/bin/$(STAGE).closing

# The published run on real loads, whose best models go into models/packaged. It resumes if stopped.
# PARTS="dispatch sizing" runs only those models' stages.
packaged: $(READY)
	$(VENV)/bin/python -P -m gridwright.pipelines.training.packaging build/full params.full.yaml $(PARTS)

full: packaged

studies: $(READY)
	@git rev-parse --git-dir >/dev/null 2>&1 || $(VENV)/bin/dvc config --local core.no_scm true
	@ln -sf stages.yaml studies/dvc.yaml
	$(VENV)/bin/dvc repro studies/dvc.yaml

ui: $(READY)
	@$(VENV)/bin/gridwright init . --json >/dev/null
	@$(VENV)/bin/python -P -m gridwright.pipelines.runtime.links http://127.0.0.1:5000
	$(VENV)/bin/mlflow ui --host 127.0.0.1 --workers 1

test: $(READY)
	$(VENV)/bin/pytest --numprocesses auto --dist loadfile

test-fast: $(READY)
	$(VENV)/bin/pytest --numprocesses auto --dist loadfile -m "not slow"

# Each lower bound in pyproject.toml becomes an exact version. All that they need is the newest.
LOWEST := build/lowest
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	sed -n '/^dependencies/,/^dev/s/.*"\(.*\)>=\(.*\)".*/\1==\2/p' pyproject.toml > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/bounds.txt --editable ".[train,cluster,dev]"
	PATH="$(CURDIR)/$(LOWEST)/bin:$$PATH" NUMBA_CACHE_DIR="$(CURDIR)/$(LOWEST)/kernels" \
		pytest --numprocesses auto --dist loadfile $(TESTS)

lint: $(READY) typing-tree
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	cd build/typing && ../../$(VENV)/bin/lint-imports --no-cache ../../pyproject.toml

# The top-level folders install as one package; mypy and import-linter need it as a real tree.
typing-tree:
	@mkdir -p build/typing/gridwright
	@find build/typing/gridwright -xtype l -delete
	@for path in app/* $(FOLDERS); do \
		ln -sfn ../../../$$path build/typing/gridwright/; done

bench: $(READY)
	$(VENV)/bin/pip install --quiet --constraint constraints.txt --editable ".[bench]"
	$(VENV)/bin/python -m benchmarks $(NAMES)
