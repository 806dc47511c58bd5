version: "2"
run:
  build-tags: [kafka, browser, cypher]
  allow-parallel-runners: true
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, intrange, misspell, nilerr, nolintlint, revive, unconvert, usetesting, wastedassign]
  exclusions:
    presets: [std-error-handling]
  settings:
    depguard:
      rules:
        config:
          files: ["**/config/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/incremental, desc: config imports nothing of ours}
            - {pkg: github.com/abridge-graph/abridge/internal, desc: config imports nothing of ours}
            - {pkg: github.com/abridge-graph/abridge/store, desc: config imports nothing of ours}
            - {pkg: github.com/abridge-graph/abridge/stream, desc: config imports nothing of ours}
        engine:
          files: ["**/incremental/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/store, desc: imports run one way}
            - {pkg: github.com/abridge-graph/abridge/stream, desc: imports run one way}
            - {pkg: os, desc: the engine has no I/O}
            - {pkg: net, desc: the engine has no I/O}
            - {pkg: log, desc: the engine has no I/O}
            - {pkg: hash/maphash, desc: its seeds are random}
        store:
          files: ["**/store/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/stream, desc: imports run one way}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
