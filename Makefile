PYTHON ?= python3.11
BIN := .venv/bin
READY := .venv/.installed
# Jupyter starts its kernels with the first Python on the path.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lab refresh bench browser

book: $(READY)
	rm -rf _build
	$(BIN)/jupyter-book build . --warningiserror --keep-going
	test -s _build/html/book/intro.html

test: $(READY) browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --nbval

lab: $(READY)
	$(BIN)/jupyter lab book

refresh: $(READY)
	$(BIN)/python scripts/refresh_notebooks.py $(CHAPTERS)

bench: $(READY)
	$(BIN)/python -m benchmarks $(PARTS)

# The browser test uses Chromium or Chrome from the path, or else installs one.
browser: $(READY)
	@if command -v chromium || command -v google-chrome; then :; \
	elif [ "$$(id -u)" = 0 ] && [ -f /etc/debian_version ] && ! grep -qi ubuntu /etc/os-release; \
	then apt-get update -qq && apt-get install -y -qq chromium; \
	else $(BIN)/playwright install chromium; fi

$(READY): requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@
