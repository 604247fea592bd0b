# See docs/releasing.md. To try it without a tag: goreleaser release --snapshot --clean
version: 2
project_name: rolebook

before:
  hooks:
    - go test ./internal/manual # the completions and man pages that get packed are not stale

builds:
  - main: ./cmd/rolebook
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    # With the v, as go install reports it.
    ldflags: ["-s -w -X github.com/rolebook/rolebook/internal/cli.version=v{{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - {goos: windows, formats: [zip]}
    files:
      - LICENSE
      - README*
      - completions/*
      - {src: docs/man/*.1, dst: man, strip_parent: true}

nfpms:
  - formats: [deb, rpm]
    file_name_template: "{{ .ConventionalFileName }}"
    description: Administers an application's roles and permissions in SQLite or Postgres
    maintainer: The Rolebook authors
    license: MIT
    section: admin
    contents:
      - {src: completions/rolebook.bash, dst: /usr/share/bash-completion/completions/rolebook}
      - {src: completions/rolebook.fish, dst: /usr/share/fish/vendor_completions.d/rolebook.fish}
      - {src: completions/_rolebook, dst: /usr/share/zsh/vendor-completions/_rolebook, packager: deb}
      - {src: completions/_rolebook, dst: /usr/share/zsh/site-functions/_rolebook, packager: rpm}
      - {src: docs/man/*.1, dst: /usr/share/man/man1/}
      - {src: LICENSE, dst: /usr/share/doc/rolebook/copyright, packager: deb}
      - {src: LICENSE, dst: /usr/share/licenses/rolebook/LICENSE, packager: rpm}

checksum:
  name_template: checksums.txt

release:
  draft: true
