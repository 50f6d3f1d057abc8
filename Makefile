# Each target makes the virtual environments it needs, in .venv-* folders. See docs/development.md.

PYTHON ?= python3
# The Python that QGIS itself uses, which is often not the first on PATH.
QGIS_PYTHON ?= $(shell for python in /usr/bin/python3 $(PYTHON); do \
	$$python -c 'import qgis.core' 2>/dev/null && echo $$python && break; done)
QGIS_PYTHON := $(QGIS_PYTHON)

NEEDS_OLDEST_PYTHON = $(or $(OLDEST_PYTHON),$(error Set OLDEST_PYTHON to a Python 3.9))

PYTEST = -m pytest -q -p no:cacheprovider
LIBRARY_TESTS = --ignore-glob='*/test_qgis_*.py'

.PHONY: demo test test-library test-qgis test-qgis-shapely2 test-qgis-debian13 test-oldest test-macos soak lint zip bench clean

demo: .venv-demo/ready
	mkdir -p build/demo
	.venv-demo/bin/mair rectangle examples/parcels.geojson build/demo/rectangles.gpkg --plot build/demo/rectangles.png --overwrite
	@echo "Open build/demo/rectangles.png, or add build/demo/rectangles.gpkg to a map."

ifeq ($(QGIS_PYTHON),)
ifdef REQUIRE_QGIS
$(error REQUIRE_QGIS is set, but no Python here can import qgis. Install QGIS, or set QGIS_PYTHON)
endif
endif

test: test-library $(if $(OLDEST_PYTHON),test-oldest test-macos) $(if $(QGIS_PYTHON),test-qgis test-qgis-shapely2) \
	$(if $(DEBIAN13),test-qgis-debian13)
ifeq ($(QGIS_PYTHON),)
	@echo "The library's tests passed. The QGIS tests were SKIPPED: no QGIS was found. Install it, or set QGIS_PYTHON."
else
	@echo "All tests passed, the QGIS tests included."
endif

test-library: .venv-test/ready
	.venv-test/bin/python $(PYTEST) $(LIBRARY_TESTS)

test-qgis: .venv-qgis/ready
	.venv-qgis/bin/python $(PYTEST)

# The plugin must not need geopandas, so this run goes without it even where the system has it.
test-qgis-shapely2: .venv-qgis-shapely2/ready
	HIDDEN_PACKAGES='geopandas pandas' .venv-qgis-shapely2/bin/python $(PYTEST) tests/plugin

# QGIS 3.40, as root on Debian.
test-qgis-debian13:
	.ci/debian13 setup
	.ci/debian13 run python3 $(PYTEST) tests/plugin

test-macos: .venv-macos/ready
	.venv-macos/bin/python $(PYTEST) $(LIBRARY_TESTS)

test-oldest: .venv-oldest/ready
	.venv-oldest/bin/python $(PYTEST) $(LIBRARY_TESTS)

MINUTES ?= 30
SEED ?= 0
soak: .venv-test/ready
	.venv-test/bin/python -m tests.soak --minutes $(MINUTES) --seed $(SEED)

# mypy follows the plugin's `..mair_plugin` imports only when it sees the checkout as a package, hence the link.
lint: .venv-test/ready zip
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy --cache-dir .venv-test/mypy mair_plugin benchmarks examples scripts
	scratch=$$(mktemp -d) && trap 'rm -r "$$scratch"' EXIT && cd "$$scratch" && \
		ln -s "$(CURDIR)" mair && \
		"$(CURDIR)/.venv-test/bin/mypy" --config-file mair/pyproject.toml -p mair.algorithms && \
		$(PYTHON) -m zipfile -e mair/dist/mair.zip unzipped && \
		"$(CURDIR)/.venv-test/bin/bandit" --quiet --recursive unzipped

zip: .venv-zip/ready
	.venv-zip/bin/python scripts/build_zip.py dist/mair.zip

bench: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks.run $(if $(LAYER),"$(LAYER)")

clean:
	rm -rf .venv-* build dist *.egg-info

INSTALL = $(@D)/bin/python -m pip install --quiet --disable-pip-version-check

# $(call venv, Python and venv flags, what to install)
define venv
$(1) --clear $(@D)
$(INSTALL) $(2)
touch $@
endef

# For the manual in the zip.
.venv-zip/ready:
	$(call venv,$(PYTHON) -m venv,markdown-it-py)

.venv-demo/ready: pyproject.toml
	$(call venv,$(PYTHON) -m venv,--editable .)

.venv-test/ready: pyproject.toml
	$(call venv,$(PYTHON) -m venv,--editable '.[test]' --editable '.[lint]')

.venv-bench/ready: pyproject.toml benchmarks/requirements.txt
	$(call venv,$(PYTHON) -m venv,--editable '.[test]' --requirement benchmarks/requirements.txt)

# After .venv-test, because two editable installs at once would write the same files.
.venv-oldest/ready: pyproject.toml .ci/floors.py | .venv-test/ready
	$(call venv,$(NEEDS_OLDEST_PYTHON) -m venv,pytest)
	rm $@
	$(@D)/bin/python .ci/floors.py >$(@D)/floors.txt
	$(INSTALL) --only-binary :all: --editable . --requirement $(@D)/floors.txt
	touch $@

# The versions in QGIS's official macOS bundles, up to 3.40 at least.
.venv-macos/ready:
	$(call venv,$(NEEDS_OLDEST_PYTHON) -m venv,--only-binary :all: pytest \
		'numpy==1.20.*' 'pyproj==3.2.*' 'scipy==1.5.*' 'shapely==1.7.*')

.venv-qgis/ready:
	$(call venv,$(QGIS_PYTHON) -m venv --system-site-packages,pytest pyproj scipy shapely)

# QGIS's other packages are built against its NumPy, which must stay.
.venv-qgis-shapely2/ready:
	$(call venv,$(QGIS_PYTHON) -m venv --system-site-packages,pytest pyproj scipy 'shapely>=2' \
		numpy==$$($(QGIS_PYTHON) -c 'import numpy; print(numpy.__version__)'))
