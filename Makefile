# `make demo`, `make docs` and `make test` need only Python 3.11 or newer. Each makes its own environment.
PYTHON ?= python3
SOURCES := $(shell find cellmodels formulations heuristics benchmarks -type f -not -path '*/__pycache__/*')
DEMO := $(CURDIR)/.venv-demo/bin
DOCS := $(CURDIR)/.venv-docs/bin
DEV := $(CURDIR)/.venv/bin
# The tests start hundreds of processes, and each would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test kernels lint clean

demo: .venv-demo/installed
	"$(DEMO)/cellmodels" solve holonistic example:holonistic

# This runs the tutorials, and writes the site to build/site. Any warning fails it.
docs: .venv-docs/installed
	"$(DOCS)/mkdocs" build

test: .venv/installed
	$(MAKE) --no-print-directory -j2 lint kernels
	"$(DEV)/pytest" -q -n auto --maxprocesses 4 --dist worksteal --cov

kernels: .venv/installed
	cd .venv && "$(DEV)/cellmodels" compile

# mypy and import-linter must see the installed package, so they run outside the root.
lint: .venv/installed
	"$(DEV)/ruff" check .
	"$(DEV)/ruff" format --check .
	cd .venv && "$(DEV)/mypy" --config-file ../pyproject.toml -p cellmodels
	cd .venv && "$(DEV)/lint-imports" ../pyproject.toml --no-cache

.venv-demo/installed: EXTRAS :=
.venv-docs/installed: EXTRAS := [docs]
.venv-demo/installed .venv-docs/installed: pyproject.toml $(SOURCES)
	$(PYTHON) -m venv $(@D)
	rm -rf build/lib
	"$(CURDIR)/$(@D)/bin/python" -m pip install --quiet ".$(EXTRAS)"
	touch $@

# A strict editable install links each file, so it is made again when a folder's files change.
# Most of the libraries' modules are never imported, so none is compiled beforehand.
.venv/installed: pyproject.toml $(sort $(dir $(SOURCES)))
	$(PYTHON) -m venv .venv
	"$(DEV)/python" -m pip install --quiet --no-compile -e ".[dev]" --config-settings editable_mode=strict
	touch $@

clean:
	rm -rf .venv .venv-demo .venv-docs build *.egg-info
