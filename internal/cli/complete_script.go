package cli

import (
	_ "embed"
	"io"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// bashScript stands in for cobra's, which needs the bash-completion package.
//
//go:embed complete.bash
var bashScript string

func shells() []string { return []string{"bash", "zsh", "fish", "powershell"} }

func (a *app) completionCommand() *cobra.Command {
	cmd := a.command("completion SHELL", `Print the completion script for bash, zsh, fish or powershell

It completes commands and flags, and members, roles, permissions, pages and
resources from the store. Load it in the shell's start-up file:

  bash        eval "$(rolebook completion bash)"
  zsh         source <(rolebook completion zsh)    # after compinit
  fish        rolebook completion fish | source
  powershell  rolebook completion powershell | Out-String | Invoke-Expression`,
		"rolebook completion bash > rolebook.bash", func(args []string) error {
			return a.write(asTable, forAnyone, func(w io.Writer) error { return writeCompletion(w, a.cmd.Root(), args[0]) })
		})
	cmd.PreRun = func(*cobra.Command, []string) { a.isolated = true } // a broken config must not spoil every new shell
	return cmd
}

func writeCompletion(w io.Writer, root *cobra.Command, shell string) error {
	switch shell {
	case "bash":
		_, err := io.WriteString(w, bashScript)
		return err
	case "zsh":
		return root.GenZshCompletion(w)
	case "fish":
		return root.GenFishCompletion(w, true)
	case "powershell":
		return root.GenPowerShellCompletionWithDesc(w)
	}
	return fault.Inputf("unknown shell %q", text.Clip(shell)).Hintf("%s", text.Suggest(shell, shells()))
}
