# The package is installed into out/library, so no target touches your own R library.
LIBRARY := $(CURDIR)/out/library
CRATES := --manifest-path src/rust/Cargo.toml
# In the environment of R CMD INSTALL, or cargo would rebuild the bindings at each change of hands.
CARGO := R CMD cargo

export PATH := $(PATH):$(HOME)/.cargo/bin
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
export CARGO_TARGET_DIR ?= $(CURDIR)/src/rust/target
ifdef CLOUDBURST_DATA
override CLOUDBURST_DATA := $(shell cd "$(CLOUDBURST_DATA)" && pwd || echo "$(CLOUDBURST_DATA)")
export CLOUDBURST_DATA
endif

.PHONY: demo test test-r test-rust test-slurm setup install document lint check dist bench records vignettes site clean

demo: install
	Rscript tools/demo-trends.R
	Rscript tools/demo-design.R

test: test-rust test-r

test-rust: setup
	$(CARGO) test $(CRATES) --release --locked --workspace

# FILTER=grid runs tests/testthat/test-*grid*.R only.
test-r: install
	Rscript tools/test.R $(FILTER)

# Starts a Slurm of one node on 127.0.0.1, so it needs root, and is not part of CI.
test-slurm: install
	sh tools/test-slurm.sh

setup:
	@mkdir -p "$(LIBRARY)"
	@sh tools/setup.sh

install: setup
	R CMD INSTALL --library="$(LIBRARY)" $(INSTALL_FLAGS) .

document: setup
	R CMD INSTALL --library="$(LIBRARY)" --libs-only --no-test-load .
	Rscript tools/document.R

lint: install
	cargo fmt $(CRATES) --all --check
	$(CARGO) check $(CRATES) --release --locked --workspace
	$(CARGO) clippy $(CRATES) --release --locked --workspace --all-targets -- -D warnings
	Rscript tools/lint.R $(FILES)

check: setup
	sh tools/check.sh

dist: setup
	sh tools/dist.sh

# ONLY=sites runs bench/bench-*sites*.R only.
bench: install
	$(CARGO) build $(CRATES) --release --locked --workspace --examples
	Rscript bench/run.R $(ONLY)

# Downloads from NOAA and NASA: see docs/records.md. ONLY="park gistemp" builds those parts only.
# A table that is already there stays, unless RECORDS_FLAGS=--overwrite.
records: install
	Rscript inst/records/build.R "$(or $(CLOUDBURST_DATA),out/records)" $(ONLY) $(RECORDS_FLAGS)

# ONLY=pgev knits vignettes/*pgev*.Rmd.orig only.
vignettes: install
	Rscript tools/knit-vignettes.R $(ONLY)

site: install
	@sh tools/setup.sh website
	Rscript tools/site.R

# The records take hours to download, so they stay.
clean:
	rm -rf $(filter-out out/records,$(wildcard out/*)) src/rust/target src/*.o src/*.so src/Makevars
