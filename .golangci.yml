version: "2"
run:
  build-tags: [kafka, browser, cypher, deploy, postgres]
  allow-parallel-runners: true
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, intrange, misspell, nilerr, nolintlint, revive, unconvert, usetesting, wastedassign]
  exclusions:
    presets: [std-error-handling]
  settings:
    depguard:
      # Imports run downwards: cmd, stream, internal, store, incremental, config. Test support may import anything.
      rules:
        stream:
          files: ["${base-path}/stream/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/cmd, desc: imports run downwards}
        internal:
          files: ["${base-path}/internal/**", "!${base-path}/internal/testing/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/cmd, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/stream, desc: imports run downwards}
        store:
          files: ["${base-path}/store/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/cmd, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/stream, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/internal, desc: imports run downwards}
        incremental:
          files: ["${base-path}/incremental/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/cmd, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/stream, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/internal, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/store, desc: imports run downwards}
            - {pkg: os, desc: the engine has no I/O}
            - {pkg: net, desc: the engine has no I/O}
            - {pkg: log, desc: the engine has no I/O}
            - {pkg: hash/maphash, desc: its seeds are random}
        config:
          files: ["${base-path}/config/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/cmd, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/stream, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/internal, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/store, desc: imports run downwards}
            - {pkg: github.com/abridge-graph/abridge/incremental, desc: imports run downwards}
        product:
          files: ["!$test", "!${base-path}/internal/testing/**"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/internal/testing, desc: test support stays out of the product}
        kinds:
          files: ["${base-path}/incremental/internal/**", "!${base-path}/incremental/internal/kinds/**", "!$test"]
          deny:
            - {pkg: github.com/abridge-graph/abridge/incremental/internal/kinds, desc: what the kinds share knows no kind}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
