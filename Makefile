PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PORT ?= 8000
JOBS ?= 3
STUDY ?= post-discharge

# The tests start the product hundreds of times, and should not compile it each time.
unexport PYTHONDONTWRITEBYTECODE

# uv takes seconds where pip takes minutes. pip is the fallback, since it knows this machine's own index settings.
define install
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	($(BIN)/python -m pip install --quiet uv && \
	 $(BIN)/uv pip install --quiet --native-tls --compile-bytecode --python $(BIN)/python -r $(1)) || \
	 $(BIN)/python -m pip install --quiet -r $(1)
	touch $@
endef

.PHONY: demo test lint bench screenshots pins

demo: $(VENV)/runtime
	$(BIN)/python manage.py demo --study $(STUDY) --port $(PORT)

test: $(VENV)/development
	$(BIN)/python -m pytest --numprocesses=$(JOBS) --dist=loadgroup --no-loadscope-reorder $(ARGS)

lint: $(VENV)/development
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	export TRIALWARDEN_HOME="$$(mktemp -d)" && trap 'rm -rf "$$TRIALWARDEN_HOME"' EXIT && \
	$(BIN)/python manage.py makemigrations --check --dry-run && $(BIN)/lint-imports && $(BIN)/mypy

bench: $(VENV)/development
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: $(VENV)/development
	RENEW_DOCS=1 $(BIN)/python -m pytest -m browser
	$(BIN)/python -m docs.packet_pictures

pins: $(VENV)/development
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
	  pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
	  pyproject.toml --extra dev -c requirements.txt -o $(VENV)/pins.txt
	(echo "-r requirements.txt"; grep -vxFf requirements.txt $(VENV)/pins.txt) > requirements-dev.txt

$(VENV)/runtime: requirements.txt
	$(call install,requirements.txt)

$(VENV)/development: requirements.txt requirements-dev.txt
	$(call install,requirements-dev.txt)
