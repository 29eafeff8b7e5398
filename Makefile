PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo quick test lint bench

demo: $(VENV)/installed
	mkdir -p demo
	$(BIN)/genohmm run examples/BA000025.fa.gz -m cpg -o demo/hla.zarr --update
	$(BIN)/genohmm export demo/hla.zarr -o demo/islands.bed
	@echo "The first islands in demo/islands.bed:"; head -5 demo/islands.bed | cut -f 1-5
	$(BIN)/genohmm report demo/hla.zarr -o demo/report.html

# The core of every layer, without the tests that start processes or compile for many sizes.
QUICK := tests/model tests/annotation tests/kernels/test_reference.py tests/kernels/test_pruned.py \
  tests/passes/test_exactness.py tests/export/test_export.py tests/applications/test_registry.py
SLOW := long_sequences or sum_to_one or weights_equal or underflow-3 or N-3 or across_seams

quick: $(VENV)/installed-test
	$(BIN)/pytest -n 2 $(QUICK) -k "not ($(SLOW))"

test: $(VENV)/installed-test
	$(BIN)/pytest -n 2

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Each prints its figures, and fails if it misses a target; the rest still run.
# With DATA=FOLDER, so do those that need annotated genomes.
bench: $(VENV)/installed-bench
	@failed=0; for name in kernels genome indexing checking results; do \
	  $(BIN)/python benchmarks/$$name.py || failed=1; done; \
	if [ -n "$(DATA)" ]; then \
	  $(BIN)/python benchmarks/large_models.py "$(DATA)/bacteria/ecoli_K12.fna.gz" || failed=1; \
	  $(BIN)/python benchmarks/accuracy.py "$(DATA)" || failed=1; \
	  $(BIN)/python benchmarks/calibration_genes.py "$(DATA)" || failed=1; \
	fi; exit $$failed

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
