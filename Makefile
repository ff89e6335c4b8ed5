PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PYTEST := $(BIN)/python -m pytest -q -n auto --maxprocesses 8

C_CHECK := $(CC) -std=c11 -O1 -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Werror \
	-Icsrc -Icsrc/include
# The tests that reach the vector loops.
VECTOR_TESTS := tests/distributions/test_moments_accuracy.py tests/samples/test_batches.py \
	tests/distributions/test_fast_probabilities.py tests/inference/uniformity/test_exact_pvalues.py

.PHONY: demo build dev test test-portable test-sanitized test-packaging lint bench clean

demo: build
	$(BIN)/python -m equiexact test examples/data/cottontail.txt
	$(BIN)/python -m equiexact test examples/data/pi_words.txt

$(VENV)/base.installed: requirements/base.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q --disable-pip-version-check -r $<
	touch $@

$(VENV)/dev.installed: requirements/dev.txt $(VENV)/base.installed
	$(BIN)/python -m pip install -q --disable-pip-version-check -r $<
	touch $@

build: $(VENV)/base.installed
	$(BIN)/python setup.py --quiet build_ext --inplace

dev: build $(VENV)/dev.installed

test: dev
	$(PYTEST)

test-portable: dev
	EQUIEXACT_ISA=portable $(PYTEST) $(VECTOR_TESTS)

test-sanitized: $(VENV)/dev.installed
	bash .ci/sanitized $(BIN)/python

test-packaging: $(VENV)/base.installed
	bash .ci/packaging $(BIN)/python

lint: $(VENV)/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $$(find equiexact examples -name '*.pyx' -o -name '*.pxd')
	for source in $$(find csrc examples tests -name '*.c'); do \
		$(C_CHECK) -DEE_HAVE_AVX2 -c $$source -o /dev/null || exit 1; done
ifeq ($(shell uname -m),x86_64)
	for source in $$(find csrc -name '*_lanes.c'); do \
		$(C_CHECK) -DEE_AVX2 -mavx2 -mfma -c $$source -o /dev/null || exit 1; done
endif
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: dev
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf build dist *.egg-info equiexact/include equiexact/lib
	find equiexact -name '*.so' -delete
