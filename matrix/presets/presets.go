// Package presets holds the built-in policies, as files for matrix.Parse.
package presets

import "embed"

// Default is the preset that a new org gets when none is named.
const Default = "funds"

//go:embed *.yaml
var files embed.FS

// Names returns the presets' names, the default first.
func Names() []string { return []string{Default, "campus", "advisory", "trading", "modules"} }

// Source returns a preset's policy file, and whether there is such a preset.
func Source(name string) ([]byte, bool) {
	source, err := files.ReadFile(name + ".yaml")
	return source, err == nil
}
