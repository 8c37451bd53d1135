# The "node" package supplies Node 24, whichever Node ran npm.
export PATH := $(CURDIR)/node_modules/.bin:$(PATH)
# By path, since make looks for a simple command on the PATH that it was started with.
BIN := node_modules/.bin
NODE := $(BIN)/node
# GOGC spares the API server much of its garbage collection, and the compile cache shortens each start of our programs.
JEST_ON_ANY_FKO := GOGC=400 NODE_COMPILE_CACHE='$(CURDIR)/node_modules/.cache/node' \
	NODE_OPTIONS='--experimental-vm-modules --disable-warning=ExperimentalWarning' $(BIN)/jest
# Only e2e-fko uses the real FKO, even if FKO_CLASSPATH is exported.
JEST := FKO_CLASSPATH= $(JEST_ON_ANY_FKO)
PREPARE := $(NODE) e2e/bed/prepare.ts
CONTROL_PLANE := kube-apiserver etcd kubectl
HELM = "$$($(PREPARE) --print helm)"
DEPENDENCIES := node_modules/.package-lock.json

# The order of prerequisites matters here: what can fail quickly comes first.
.NOTPARALLEL:
.PHONY: help build generate manifests baseline fixtures format lint test-unit test e2e e2e-fko e2e-kind demo bench soak prerequisites fko-classpath

help: ## List the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1|/p' Makefile | awk -F'|' '{ printf "%-11s %s\n", $$1, $$2 }'

$(DEPENDENCIES): package.json package-lock.json
	@e2e/bed/prerequisites.sh npm
	@echo 'Installing packages, once: about 1 min'
	@npm ci --loglevel=error --no-audit --no-fund
	@$(NODE) --version | grep -q '^v24\.' || { rm -f $@; echo 'npm skipped the install script of "node", which supplies Node 24. Turn ignore-scripts off.' >&2; exit 1; }

# Before npm, so that a fresh machine hears of everything that it lacks at once.
prerequisites:
	@e2e/bed/prerequisites.sh npm jdk pip $(if $(KUBEBUILDER_ASSETS),,go) $(if $(filter e2e e2e-fko bench soak,$(MAKECMDGOALS)),go maven openssl) \
		$(if $(filter e2e,$(MAKECMDGOALS)),python-3.11 prometheus)

build: $(DEPENDENCIES) ## Write the two programs to dist/
	@$(NODE) scripts/generate.ts --check
	@$(NODE) scripts/build.ts

generate: $(DEPENDENCIES) ## Write crds/ and docs/reference/ from the source
	$(NODE) scripts/generate.ts

manifests: generate ## The same, and deploy/install.yaml from the chart (builds Helm once)
	rendered=$$(scripts/render-install.sh $(HELM)) && printf '%s\n' "$$rendered" > deploy/install.yaml

baseline: $(DEPENDENCIES) ## Promise today's fields, flags, values, routes and metrics to later versions
	$(NODE) scripts/compatibility/extend.ts

fixtures: prerequisites build ## Keep objects and catalog entries of this version, for later ones to open
	@$(PREPARE) $(CONTROL_PLANE)
	$(NODE) e2e/fixtures/capture.ts

format: $(DEPENDENCIES) ## Format all files
	$(BIN)/prettier --write --log-level warn .

lint: $(DEPENDENCIES) ## Check format, lint rules and types
	@printf '%s\n' 'eslint --max-warnings 0 .' 'prettier --check --log-level warn .' tsc | xargs -t -P 2 -I % sh -c %

test-unit: $(DEPENDENCIES) ## Run the unit tests; needs only Node
	$(JEST) --selectProjects unit

test: prerequisites build lint test-unit ## Run all checks, the controllers on a real API server, and one real Flink
	@$(PREPARE) $(CONTROL_PLANE) flink-1.20 counter-job
	$(JEST) --selectProjects cluster

e2e: prerequisites build ## Run the slower scenarios and every further real peer
	@$(PREPARE) $(CONTROL_PLANE) kube-controller-manager helm flink-1.20 flink-2.2 counter-job async-counter-job \
		native-application flink-s3-presto-1.20 flink-s3-hadoop-1.20 versitygw fake-gcs-server azurite hadoop-minicluster \
		paimon-1.20 paimon-2.2 hadoop-client sql-gateway-1.20 sql-gateway-2.2 sql-job schemathesis flux-apply
	$(JEST) --selectProjects cluster-slow
	$(JEST) --selectProjects slow fko

fko-classpath:
	@test -n "$$FKO_CLASSPATH" || { echo 'Set FKO_CLASSPATH to the class path of the Flink Kubernetes Operator. docs/test-bed.md says what it must hold.' >&2; exit 1; }

e2e-fko: fko-classpath prerequisites build ## Run e2e/fko/ on the real FKO at FKO_CLASSPATH; ONLY=name picks files, RECORD=1 records FKO
	@$(PREPARE) $(CONTROL_PLANE) kube-controller-manager flink-1.20 flink-2.2 counter-job async-counter-job \
		flink-s3-presto-1.20 versitygw
	BED_RECORD_FKO=$(RECORD) $(JEST_ON_ANY_FKO) $(ONLY) --selectProjects fko

e2e-kind: ## Run a smoke test on kind with the real FKO; needs Docker and the internet
	e2e/kind/smoke.sh

demo: prerequisites build ## Watch a manifest become a savepoint, on a throwaway local cluster
	@$(PREPARE) $(CONTROL_PLANE) flink-1.20 counter-job
	@$(NODE) e2e/demo/main.ts

bench: prerequisites build ## Measure the operator against its floors; ONLY=name runs one benchmark
	$(NODE) bench/main.ts $(ONLY)

soak: prerequisites build ## Run random actions under faults; ONLY=fake|real|planted, SEED=text, ACTIONS=number
	$(NODE) e2e/soak/main.ts $(ONLY)
