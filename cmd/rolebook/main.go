// Rolebook administers an application's roles and permissions in SQLite or Postgres.
package main

import (
	"os"

	"github.com/rolebook/rolebook/internal/cli"
	"github.com/rolebook/rolebook/internal/term"
)

func main() { os.Exit(cli.Main(os.Args[1:], term.System())) }
