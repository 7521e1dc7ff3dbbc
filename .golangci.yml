version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - errorlint
    - gocritic
    - gosec
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      # Error texts start with the name of a field, and causes are sentences.
      checks: [all, -ST1005]
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests run their own binary, read fixtures and build bad input on purpose.
      - path: _test\.go
        linters: [gosec]
      # crypto/rand.Read never fails, and errcheck covers the rest.
      - linters: [gosec]
        text: G104
      # The README's program is as short as it can be. The demo sets timeouts.
      - path: examples/minimal/
        linters: [gosec]
        text: G114

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
