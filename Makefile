# Needs Python 3.11 or later, Rust and make. All else is installed into .venv.

IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c '$(IS_RECENT)' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
RUST := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
WITH_PYTHON := PYO3_PYTHON="$(CURDIR)/$(BIN)/python"

.PHONY: help demo build test lint package bench bench-tables clean

help:
	@echo "make demo     watch a generated tour being solved"
	@echo "make build    build the package into .venv"
	@echo "make test     run the Rust and Python tests"
	@echo "make lint     check format, lints, types and stubs"
	@echo "make package  build the sdist and the wheel into dist, and try them"
	@echo "make bench    print a scoreboard of every family beside its peers, in half an hour"
	@echo "make bench-tables  measure the tables of the docs, in two and a half hours"
	@echo "make clean    remove all that these made"

demo: build
	@$(BIN)/python examples/demo.py

build: .venv/built

test: build .venv/test-tools
	cargo test --locked
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: build .venv/test-tools .venv/lint-tools
	cargo fmt --all --check
	$(WITH_PYTHON) cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --allowlist .ci/stubtest-allowlist thermal_cycling._core

package: .venv/package-tools
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --package thermal-cycling
	cargo package --locked --allow-dirty --package thermal-cycling 2>target/package.log; \
		status=$$?; cat target/package.log; test $$status = 0 && ! grep -q '^warning' target/package.log
	@# Unpacked in target, the copy would be what cargo watches for changes from then on.
	rm -rf dist && mkdir -p dist/source
	$(BIN)/maturin sdist --out dist
	@# -m drops the sdist's old dates, under which cargo would reuse what it built before.
	tar -xzmf dist/*.tar.gz -C dist/source
	@# Unlike pip, maturin tags the wheel with the oldest C library that its symbols allow.
	cd dist/source/* && CARGO_TARGET_DIR="$(CURDIR)/target" "$(CURDIR)/$(BIN)/maturin" build --locked \
		--interpreter "$(CURDIR)/$(BIN)/python" --compatibility pypi --auditwheel check --out "$(CURDIR)/dist"
	rm -r dist/source
	$(BIN)/python .ci/check-tag.py dist/*-abi3-*.whl
	.ci/try-install $(BIN)/python dist/*-abi3-*.whl

bench: build .venv/test-tools .venv/bench-tools
	$(BIN)/python -m benches scoreboard

bench-tables: build .venv/test-tools .venv/bench-tools
	$(BIN)/python -m benches measure

clean:
	rm -rf .venv target dist demo.png python/thermal_cycling/*.so

.venv/created:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed; name it with PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(INSTALL) "pip>=25.1"
	@touch $@

.venv/built: .venv/created pyproject.toml $(RUST)
	@command -v cargo >/dev/null || { echo "Rust is needed, and cargo is not on the PATH." >&2; exit 1; }
	@echo "Compiling the core. The first time takes a few minutes."
	$(INSTALL) --editable ".[plot]"
	@touch $@

.venv/%-tools: .venv/created pyproject.toml
	$(INSTALL) --group $*
	@touch $@
