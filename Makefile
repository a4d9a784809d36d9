VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LISTEN ?= 127.0.0.1:8080
DIST ?= dist
CA_ROOTS ?= $(firstword $(wildcard /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt /etc/ssl/cert.pem))
# The packages that test, race and lint cover.
PKG ?= ./...

LDFLAGS = -X github.com/foyer-sso/foyer/shared/core/app.Version=$(VERSION)
RELEASE = foyer-$(VERSION)-$(shell go env GOOS)-$(shell go env GOARCH)
INTEROP ?= $(sort $(dir $(shell grep -rl --include='*_test.go' '^//go:build interop' ./functions ./infra ./shared)))
LINT = go tool -modfile="$(CURDIR)/infra/tools/lint/go.mod" golangci-lint

# With no folder names in what is compiled, every checkout shares one build cache.
export GOFLAGS += -trimpath

.PHONY: help run test race interop lint fmt build dist image install lambdas preflight deploy local bench clean

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-9s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

run: build ## Start Foyer with demo data, kept in .data/
	bin/foyer serve --demo --data .data --listen $(LISTEN)

test: ## Run the tests that need only Go
	go test $(PKG)

race: ## Run those tests under the race detector
	go test -race $(PKG)

interop: ## Install the real peers and test against them
	go run ./infra/rigs/peers/install
	go test -tags interop -count 1 -timeout 30m $(INTEROP)

lint: ## Check style, import rules and go.mod
	go mod tidy -diff
	$(LINT) run $(PKG)
	$(LINT) run --build-tags openssl ./shared/core/keys/localvault
	cd infra/tools/image && go mod tidy -diff && $(LINT) run

fmt: ## Format the code
	$(LINT) fmt

build: ## Build bin/foyer (TAGS=openssl signs through the system's OpenSSL, and needs a C compiler)
	go build -tags '$(TAGS)' -ldflags '$(LDFLAGS)' -o bin/foyer ./infra/foyer

dist: ## Pack the foyer command and its manual into dist/ (set GOOS and GOARCH for another system)
	rm -rf $(DIST)/$(RELEASE)
	CGO_ENABLED=0 go build -ldflags '-s -w $(LDFLAGS)' -o $(DIST)/$(RELEASE)/ ./infra/foyer
	cp -R README.md docs $(DIST)/$(RELEASE)/
	tar -C $(DIST) -czf $(DIST)/$(RELEASE).tar.gz $(RELEASE)
	rm -rf $(DIST)/$(RELEASE)

image: ## Build a container image into dist/, with no container engine (set GOARCH for another processor)
	CGO_ENABLED=0 GOOS=linux go build -ldflags '-s -w $(LDFLAGS)' -o $(DIST)/image/ ./infra/foyer
	GOOS= GOARCH= go -C infra/tools/image run . -binary $(abspath $(DIST))/image/foyer -roots '$(abspath $(CA_ROOTS))' \
		-version $(VERSION) -out $(abspath $(DIST))/foyer-$(VERSION)-$(shell go env GOARCH).image.tar
	rm -rf $(DIST)/image

install: ## Install the foyer command into Go's bin folder
	go install -ldflags '$(LDFLAGS)' ./infra/foyer

lambdas: ## Build the functions with SAM, small and static (SAM_BUILD_ARGS are passed on)
	CGO_ENABLED=0 GOFLAGS="$(GOFLAGS) -tags=lambda.norpc '-ldflags=-s -w $(LDFLAGS)'" sam build $(SAM_BUILD_ARGS)

preflight: ## Check your parameters and your AWS account, and change nothing
	@go run ./infra/tools/deploy --preflight $(SAM_ARGS)

deploy: lambdas ## Run that check, and deploy to your AWS account (SAM_ARGS are passed on to sam deploy)
	@go run ./infra/tools/deploy $(SAM_ARGS)

local: ## Run the functions with sam local, on emulators in Docker, until Ctrl-C
	go run ./infra/tools/samlocal

bench: ## Measure the figures of docs/reference/performance.md (BENCH=regexp picks some)
	go run ./infra/rigs/peers/install
	go test -tags bench -c -o bin/bench ./infra/tests/bench
	cd infra/tests/bench && ../../../bin/bench -test.timeout 40m -test.run '$(BENCH)' 2>../../../bin/bench.log || { tail -n 50 ../../../bin/bench.log; exit 1; }

clean: ## Remove what was built; .data/ stays
	rm -rf bin dist .aws-sam
