# Each target does its own set-up. It needs Go, make, and Python 3.11 or later with pip.
PYTHON ?= python3
VERSION ?= $(shell git describe --tags --dirty 2>/dev/null || echo devel)
COMMIT := $(shell git describe --always --dirty --abbrev=12 --exclude='*' 2>/dev/null || echo unknown)
BUILD := CGO_ENABLED=0 go build -trimpath -ldflags \
	'-X tieline/internal/buildinfo.version=$(VERSION) -X tieline/internal/buildinfo.commit=$(COMMIT)'
PLATFORMS := linux-amd64 linux-arm64 darwin-arm64 darwin-amd64
LINT_VERSION := v2.15.0
LINT := .tools/golangci-lint-$(LINT_VERSION)/golangci-lint
VENV := .tools/venv
PYTHON_FILES = $(shell git ls-files '*.py')
export TIELINE_PYTHON ?= $(CURDIR)/$(VENV)/bin/python

.PHONY: build setup data run paper dfr claims test lint bench bench-exact bench-harness dist clean

build:
	$(BUILD) -o bin/tieline ./cmd/tieline

setup: build
	bin/tieline setup

data: build
	bin/tieline cases download

run: setup
	bin/tieline run experiments/quickstart.yaml

paper dfr claims: setup data
	bin/tieline run experiments/$@.yaml

test: setup $(VENV)/installed
	go test $(TESTFLAGS) ./...

lint: $(LINT) $(VENV)/installed
	go vet ./...
	$(LINT) run ./...
	$(VENV)/bin/ruff check $(PYTHON_FILES)
	$(VENV)/bin/ruff format --check $(PYTHON_FILES)
	$(VENV)/bin/mypy $(PYTHON_FILES)

bench: data $(VENV)/installed
	go run ./internal/bench

bench-exact: setup data
	go test ./milp -run '^$$' -bench 'Targets|Formulations' -benchtime 1x -timeout 60m

bench-harness:
	go test ./experiments -run '^$$' -bench Overhead -benchtime 100000x
	go test ./results/report -run '^$$' -bench ManyRecords -benchtime 1x
	go test ./cmd/tieline -run '^$$' -bench Gate -benchtime 20x -timeout 30m

dist: $(PLATFORMS:%=dist-%)
	cd dist && shasum -a 256 tieline-$(VERSION)-*.tar.gz > SHA256SUMS

dist-%:
	rm -rf dist/tieline-$(VERSION)-$*
	GOOS=$(word 1,$(subst -, ,$*)) GOARCH=$(word 2,$(subst -, ,$*)) $(BUILD) -o dist/tieline-$(VERSION)-$*/tieline ./cmd/tieline
	cp -R README.md LICENSE docs examples dist/tieline-$(VERSION)-$*/
	tar -C dist -czf dist/tieline-$(VERSION)-$*.tar.gz tieline-$(VERSION)-$*
	rm -rf dist/tieline-$(VERSION)-$*

# out/ holds results, and stays.
clean:
	rm -rf bin dist .tools

$(VENV)/installed: .ci/requirements.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

$(LINT):
	GOBIN='$(CURDIR)/$(@D)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
