package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// command makes a command whose usage line also says how many arguments it takes, and how each is completed. The first
// line of help is its summary.
func (a *app) command(use, help, example string, run func(args []string) error) *cobra.Command {
	short, _, _ := strings.Cut(help, "\n")
	operands := strings.Fields(use)[1:]
	return &cobra.Command{
		Use: use, Short: short, Long: help, Example: indent(example), Args: cobra.ArbitraryArgs,
		ValidArgsFunction: a.completeOperands(operands),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkOperands(cmd, operands, args); err != nil {
				return err
			}
			a.args = args
			if err := a.configure(cmd); err != nil {
				return err
			}
			return run(args)
		},
	}
}

// changeCommand is command for one that changes something.
func (a *app) changeCommand(use, help, example string, run func(args []string) error) *cobra.Command {
	cmd := a.command(use, help, example, run)
	cmd.Flags().BoolVar(&a.dryRun, "dry-run", false, "show the change, and who gains and loses what")
	cmd.Flags().StringVar(&a.reason, "reason", "", "record `why` in the audit log")
	return cmd
}

// pastCommand is command for one that can answer for an earlier moment.
func (a *app) pastCommand(use, help, example string, run func(args []string) error) *cobra.Command {
	cmd := a.command(use, help, example, run)
	cmd.Flags().StringVar(&a.at, "at", "", "answer as of `WHEN`: a date, a time or seq:N")
	return cmd
}

func group(name, help string, commands ...*cobra.Command) *cobra.Command {
	short, _, _ := strings.Cut(help, "\n")
	cmd := &cobra.Command{Use: name, Short: short, Long: help, Args: cobra.ArbitraryArgs, RunE: func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return unknownCommand(cmd, args[0])
		}
		if !cmd.HasParent() {
			return cmd.Help()
		}
		return fault.Inputf("%s needs one of its commands", cmd.CommandPath()).Hintf("add %s", text.Or(commandNames(cmd)))
	}}
	if cmd.AddCommand(commands...); len(commands) > 0 {
		cmd.Example = commands[0].Example
	}
	return cmd
}

func commandNames(cmd *cobra.Command) (names []string) {
	for _, sub := range cmd.Commands() {
		if !sub.Hidden {
			names = append(names, sub.Name())
		}
	}
	return names
}

func unknownCommand(cmd *cobra.Command, typed string) error {
	err := fault.Inputf("unknown command %q for %s", text.Clip(typed), cmd.CommandPath())
	if near := text.Nearest(typed, commandNames(cmd)); near != "" {
		return err.Hintf("did you mean %s %s?", cmd.CommandPath(), near)
	}
	return err.Hintf("%s --help lists them", cmd.CommandPath())
}

func flagError(cmd *cobra.Command, err error) error {
	// A flag of a command that was mistyped is not the mistake.
	if args := cmd.Flags().Args(); len(args) > 0 && cmd.HasSubCommands() && !strings.Contains(args[0], "@") {
		return unknownCommand(cmd, args[0])
	}
	failed := fault.Inputf("%w", err).Hintf("see %s --help", cmd.CommandPath())
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
		if near := text.Nearest(unknown.GetSpecifiedName(), names); strings.Contains(unknown.GetSpecifiedName(), "password") {
			return failed.Hintf("a secret is never an argument: see %s --help", cmd.CommandPath())
		} else if near != "" {
			return failed.Hintf("did you mean --%s?", near)
		}
	}
	return failed
}

func checkOperands(cmd *cobra.Command, operands, args []string) error {
	usage := "usage: " + cmd.UseLine()
	switch {
	case len(args) < len(operands) && !strings.HasPrefix(operands[len(args)], "["):
		return fault.Inputf("%s is missing", strings.TrimSuffix(operands[len(args)], "...")).Hintf("%s", usage)
	case len(args) > len(operands) && !strings.Contains(cmd.Use, "..."):
		// Not quoted back: it may be a secret that belongs on stdin.
		return fault.Inputf("%s takes at most %s, not %d", cmd.CommandPath(), text.Count(len(operands), "argument"), len(args)).Hintf("%s", usage)
	case slices.ContainsFunc(args, func(arg string) bool { return text.Trim(arg) == "" }):
		return fault.Inputf("an argument is empty; is a variable unset?").Hintf("%s", usage)
	}
	return nil
}

// operand returns an argument that may have been left out.
func operand(args []string, i int) string {
	if i < len(args) {
		return args[i]
	}
	return ""
}

func indent(lines string) string { return "  " + strings.ReplaceAll(lines, "\n", "\n  ") }
