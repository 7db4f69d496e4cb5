.DEFAULT_GOAL := help
.PHONY: help demo stack test test-install soak lint bench dashboards simulated reference screenshot tools

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
BENCH ?= *

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-13s %s\n", $$1, $$2 }' Makefile

demo: .venv/has-agcwatch ## Watch a simulated fleet; needs only Python 3.11 or later
	@$(BIN)/agcwatch demo $(ARGS)

stack: .venv/has-agcwatch ## Run Kafka, Redis, Prometheus, Alertmanager and the services until Ctrl-C
	@$(BIN)/python -m devtools java mvn redis-server prometheus alertmanager
	@$(BIN)/python -m devtools.stack $(ARGS)

test: tools ## Run the tests on real servers, getting those that are missing
	$(BIN)/pytest --numprocesses 3 --dist loadfile $(ARGS)

test-install: tools ## Install from a wheel and from git into new environments, and run each
	$(BIN)/pytest -m soak tests/integration/test_install.py

soak: tools ## Run the long fault tests
	$(BIN)/pytest -m soak $(ARGS)

lint: .venv/has-dev ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: tools .venv/has-bench ## Run every benchmark, or one: make bench BENCH=name
	@failed=; for file in tests/benchmarks/bench_$(BENCH).py; do \
		[ -f "$$file" ] || { echo "There is no $$file. Choose from:" $$(ls tests/benchmarks | sed -n 's/^bench_\(.*\)\.py$$/\1/p') >&2; exit 2; }; \
		name=$$(basename "$$file" .py); printf '\n== %s\n' "$$name"; \
		$(BIN)/python -m "tests.benchmarks.$$name" || failed="$$failed $$name"; \
	done; [ -z "$$failed" ] || { echo "Failed:$$failed" >&2; exit 1; }

dashboards: .venv/has-dev ## Write the Grafana dashboards from their code
	$(BIN)/python -m devtools.dashboards

simulated: .venv/has-agcwatch ## Write the settings and fleet that Docker Compose simulates
	$(BIN)/agcwatch simulate --out deploy/simulated --setup-only --step 2

reference: .venv/has-dev ## Write the reference page from the code
	$(BIN)/python -m devtools.reference

screenshot: tools ## Redraw the README's screenshot
	$(BIN)/python -m tests.browser.screenshot

tools: .venv/has-dev ## Get what the tests need, and run nothing
	@$(BIN)/python -m devtools

$(BIN)/pip:
	@sh devtools/make-venv.sh

.venv/has-agcwatch: pyproject.toml | $(BIN)/pip
	@echo "Installing agcwatch into .venv." >&2
	@$(INSTALL) .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/pip
	@echo "Installing agcwatch and its $* extra into .venv." >&2
	@$(INSTALL) '.[$*]'
	@touch $@ .venv/has-agcwatch
