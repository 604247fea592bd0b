package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func visible(parent *cobra.Command) []*cobra.Command {
	return slices.DeleteFunc(slices.Clone(parent.Commands()), func(cmd *cobra.Command) bool { return cmd.Hidden })
}

func inGroup(root *cobra.Command, group *cobra.Group) []*cobra.Command {
	return slices.DeleteFunc(visible(root), func(cmd *cobra.Command) bool { return cmd.GroupID != group.ID })
}

// family is a command and all that lie below it.
func family(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, sub := range visible(cmd) {
		all = append(all, family(sub)...)
	}
	return all
}

// onlyGroups is true of member, and false of invite, which has commands below it but also does something itself.
func onlyGroups(cmd *cobra.Command) bool { return cmd.HasSubCommands() && cmd.Use == cmd.Name() }

func usage(cmd *cobra.Command) string {
	return cmd.CommandPath() + strings.TrimPrefix(cmd.Use, cmd.Name())
}

// paragraphs returns a command's help. Its first line is a summary, which --help shows without a full stop.
func paragraphs(cmd *cobra.Command) []string {
	all := strings.Split(cmp.Or(cmd.Long, cmd.Short), "\n\n")
	all[0] = strings.TrimSuffix(all[0], ".") + "."
	return all
}

func examples(cmd *cobra.Command) (lines []string) {
	for line := range strings.SplitSeq(cmd.Example, "\n") {
		lines = append(lines, strings.TrimPrefix(line, "  "))
	}
	return lines
}

type option struct{ names, value, meaning string }

func options(flags *pflag.FlagSet) (all []option) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden {
			return
		}
		value, meaning := pflag.UnquoteUsage(flag)
		o := option{"--" + flag.Name, strings.ToUpper(value), meaning}
		if flag.Shorthand != "" {
			o.names = "-" + flag.Shorthand + ", " + o.names
		}
		if kind := flag.Value.Type(); kind == "list" || kind == "pairs" || kind == "stringArray" {
			o.value += "..."
		}
		if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, flag.DefValue) {
			o.meaning += " (default " + flag.DefValue + ")"
		}
		all = append(all, o)
	})
	return all
}

// shared are the flags that so many commands take that the reference explains them once.
func shared(root *cobra.Command) (all []option) {
	for _, name := range []string{"--dry-run", "--reason", "--at"} {
		for _, cmd := range family(root) {
			own := options(cmd.LocalNonPersistentFlags())
			if i := slices.IndexFunc(own, func(o option) bool { return o.names == name }); i >= 0 {
				all = append(all, own[i])
				break
			}
		}
	}
	return all
}
