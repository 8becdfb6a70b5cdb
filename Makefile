# Everyday tasks. Each installs what it needs into .venv, so a fresh clone needs only Python 3.10+
# and a C compiler. The r-* tasks need R too.

PYTHON ?= python3
VENV := .venv
PY := $(abspath $(VENV))/bin/python
CYTHON := $(shell find lpsmooth_c -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
KERNEL := setup.py $(CYTHON) $(wildcard lpsmooth_c/*.h)
# Tests and studies run a process per core, so NumPy's own threads would only compete.
SERIAL_BLAS := OPENBLAS_NUM_THREADS=1
WITH_R := RETICULATE_PYTHON=$(PY) R_LIBS=$(abspath build/r-library)$(if $(R_LIBS),:$(R_LIBS))

.PHONY: demo test test-checked test-wheel lint docs pictures figures bench study untidy sweep record
.PHONY: test-clang test-aarch64 test-windows r-install r-check r-size r-lint crosscheck clean always

demo: $(VENV)/installed
	$(PY) examples/covid.py build/demo

test: $(VENV)/installed $(VENV)/group-test
	$(SERIAL_BLAS) $(PY) -m pytest -n auto --dist worksteal $(TESTS)

# The same on a kernel that checks every index. The next task puts the ordinary one back.
test-checked:
	LPSMOOTH_CHECKED=1 $(MAKE) test

test-wheel: $(VENV)/group-build
	PYTHON=$(PYTHON) BUILDER=$(PY) .ci/try-wheel $(patsubst %,'%',$(PINS))

test-clang: $(VENV)/installed $(VENV)/group-build $(VENV)/group-test
	.ci/try-platform clang $(patsubst %,$(CURDIR)/tests/%.py,kernel/test_compiled problems/lifetimes/test_lifetime_parts adapters/test_tables)

test-aarch64: $(VENV)/installed
	.ci/try-platform aarch64

test-windows: $(VENV)/installed $(VENV)/group-build
	for stack in newest oldest; do \
		STACK=$$stack .ci/try-platform windows $(patsubst %,$(CURDIR)/tests/%.py,kernel/test_compiled api/test_portability) || exit; \
	done

lint: $(VENV)/installed $(VENV)/group-lint
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	PATH="$(abspath $(VENV))/bin:$$PATH" cython-lint $(CYTHON)
	$(PY) -m mypy
	$(VENV)/bin/lint-imports --no-cache

docs: $(VENV)/installed $(VENV)/group-docs
	$(PY) -m sphinx -W --keep-going -q docs build/docs
	@echo "The manual is in build/docs/index.html"

pictures: r-install $(VENV)/group-peers
	$(PY) docs/pictures.py
	$(PY) docs/gallery.py
	$(WITH_R) Rscript docs/pictures.R

figures: $(VENV)/installed
	$(PY) examples/paper_figures.py build/figures

bench: $(VENV)/installed $(VENV)/group-peers
	$(WITH_R) $(PY) -m benchmarks $(OPTIONS)

study: $(VENV)/installed $(VENV)/group-peers
	$(SERIAL_BLAS) $(PY) -m benchmarks.study $(OPTIONS)

untidy: $(VENV)/installed $(VENV)/group-peers
	$(SERIAL_BLAS) $(PY) -m benchmarks.untidy $(OPTIONS)

record: $(VENV)/installed $(VENV)/group-test
	PYTHONPATH=tests $(PY) tests/api/test_recorded.py

sweep: $(VENV)/installed
	$(SERIAL_BLAS) $(PY) tests/sweep.py

r-install: $(VENV)/installed
	mkdir -p build/r-library
	R CMD INSTALL -l build/r-library compat/r

r-check: $(VENV)/installed
	mkdir -p build/r && cd build/r && $(WITH_R) R CMD build ../../compat/r
	cd build/r && $(WITH_R) _R_CHECK_CRAN_INCOMING_=false R CMD check --no-manual --no-vignettes LPsmoothPy_*.tar.gz
	! grep -E '^Status:.*(ERROR|WARNING)' build/r/LPsmoothPy.Rcheck/00check.log
	grep -F 'FAIL 0 | WARN 0 | SKIP 0' build/r/LPsmoothPy.Rcheck/tests/testthat.Rout

r-size: r-install
	$(SERIAL_BLAS) $(WITH_R) Rscript benchmarks/adapter_size.R $(OPTIONS)

r-lint:
	Rscript -e 'files <- list.files(c("benchmarks", "compat", "docs"), "[.]R$$", full.names = TRUE, recursive = TRUE)' \
		-e 'found <- unlist(lapply(files, lintr::lint), recursive = FALSE)' \
		-e 'invisible(lapply(found, print)); quit(status = length(found) > 0)'

crosscheck: $(VENV)/extra-r
	$(PY) -m lpsmooth_compat $(OPTIONS)

clean:
	rm -rf build dist $(VENV) lpsmooth_c/*.so lpsmooth_c/*/*.so *.egg-info

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(PY) -m pip install -q "pip>=25.1"
	touch $@

# Rewritten only when the setting changes, which then rebuilds the kernel.
$(VENV)/setting: $(VENV)/created always
	@echo "checked=$(LPSMOOTH_CHECKED)" | cmp -s - $@ || echo "checked=$(LPSMOOTH_CHECKED)" > $@

$(VENV)/installed: $(VENV)/setting pyproject.toml $(KERNEL)
	@echo "Installing lpsmooth and compiling its kernel, which takes a few minutes."
	PYTHONWARNINGS=ignore $(PY) -m pip install -q -e .
	touch $@

$(VENV)/group-%: $(VENV)/created pyproject.toml
	$(PY) -m pip install -q --group $*
	touch $@

$(VENV)/extra-r: $(VENV)/installed
	$(PY) -m pip install -q --group r
	touch $@
