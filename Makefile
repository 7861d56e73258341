PYTHON ?= python3
VENV := .venv
READY := $(VENV)/.ready
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)

.PHONY: setup test lint typing-tree

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --constraint constraints.txt --editable ".[train,cluster,dev]"
	touch $@

test: $(READY)
	$(VENV)/bin/pytest --numprocesses auto --dist loadfile

lint: $(READY) typing-tree
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	cd build/typing && ../../$(VENV)/bin/lint-imports --no-cache --config ../../pyproject.toml

# The six top-level folders install as one package; mypy and import-linter need it as a real tree.
typing-tree:
	@mkdir -p build/typing/gridwright
	@find build/typing/gridwright -xtype l -delete
	@for path in app/* simulate inputs features models pipelines; do \
		ln -sfn ../../../$$path build/typing/gridwright/; done
