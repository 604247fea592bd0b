// Casbin answers one question from files, as a command built on Casbin would: casbin MODEL POLICY MEMBER PERMISSION.
package main

import (
	"fmt"
	"os"

	"github.com/casbin/casbin/v2"
)

func main() {
	var allowed bool
	enforcer, err := casbin.NewEnforcer(os.Args[1], os.Args[2])
	if err == nil {
		allowed, err = enforcer.Enforce(os.Args[3], os.Args[4])
	}
	switch {
	case err != nil:
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	case !allowed:
		os.Exit(1)
	}
}
