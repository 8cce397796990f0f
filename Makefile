# Every target needs only Python 3.11 or newer, and makes its own environment.
PYTHON ?= python3
SOURCES := $(shell find cellmodels formulations heuristics benchmarks -type f -not -path '*/__pycache__/*')
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
DEMO := $(CURDIR)/.venv-demo/$(BIN)
DOCS := $(CURDIR)/.venv-docs/$(BIN)
DEV := $(CURDIR)/.venv/$(BIN)
OLDEST := $(CURDIR)/.venv-oldest/$(BIN)
PYTEST_FLAGS := -q -n auto --maxprocesses 4 --dist worksteal
# The tests start hundreds of processes, and each would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test coverage quick oldest kernels lint clean

demo: .venv-demo/installed
	"$(DEMO)/cellmodels" solve holonistic example:holonistic

# This runs the tutorials, and writes the site to build/site. Any warning fails it.
docs: .venv-docs/installed
	"$(DOCS)/mkdocs" build

test: .venv/installed
	$(MAKE) --no-print-directory -j2 lint kernels
	"$(DEV)/pytest" $(PYTEST_FLAGS)

# The same tests, with the lines that they reach. Tracing adds some minutes.
coverage: kernels
	"$(DEV)/pytest" $(PYTEST_FLAGS) --cov

quick: .venv/installed
	$(MAKE) --no-print-directory -j2 lint kernels
	"$(DEV)/pytest" $(PYTEST_FLAGS) -m "not slow"

# All tests, with each dependency at its floor. Use Python 3.11: many floors have no later wheels.
oldest: .venv-oldest/installed
	cd .venv-oldest && "$(OLDEST)/cellmodels" compile
	"$(OLDEST)/pytest" $(PYTEST_FLAGS)

kernels: .venv/installed
	cd .venv && "$(DEV)/cellmodels" compile

# mypy and import-linter must see the installed package, so they run outside the root.
lint: .venv/installed
	"$(DEV)/ruff" check .
	"$(DEV)/ruff" format --check .
	cd .venv && "$(DEV)/mypy" --config-file ../pyproject.toml -p cellmodels
	cd .venv && "$(DEV)/lint-imports" ../pyproject.toml --no-cache

.venv-demo/installed: WANTED := .
.venv-docs/installed: WANTED := ".[docs]"
.venv-oldest/installed: WANTED := ".[test]" --constraint .venv-oldest/floors.txt
.venv-oldest/installed: .venv-oldest/floors.txt
.venv-demo/installed .venv-docs/installed .venv-oldest/installed: pyproject.toml $(SOURCES)
	$(PYTHON) -m venv $(@D)
	rm -rf build/lib
	"$(CURDIR)/$(@D)/$(BIN)/python" -m pip install --quiet $(WANTED)
	touch $@

.venv-oldest/floors.txt: pyproject.toml .ci/oldest.py
	mkdir -p $(@D)
	$(PYTHON) .ci/oldest.py > $@

# A strict editable install links each file, so it is made again when a folder's files change.
# Most of the libraries' modules are never imported, so none is compiled beforehand.
.venv/installed: pyproject.toml $(sort $(dir $(SOURCES)))
	$(PYTHON) -m venv .venv
	"$(DEV)/python" -m pip install --quiet --no-compile -e ".[dev]" --config-settings editable_mode=strict
	touch $@

clean:
	rm -rf .venv .venv-demo .venv-docs .venv-oldest build *.egg-info
