package cli

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

// fileName is what messages call a file that people handed us.
func fileName(path string) string { return either(path == "-", "stdin", path) }

func unreadable(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fault.Inputf("%s can't be read: %w", fileName(path), err).Hintf("check the path; - reads stdin")
}

// readFile reads a file, or with "-" stdin, of at most limit bytes. Waiting for it can be interrupted.
func (a *app) readFile(path string, limit int64) ([]byte, error) {
	return term.Await(a.ctx, func() ([]byte, error) { return a.readAll(path, limit) })
}

func (a *app) readAll(path string, limit int64) ([]byte, error) {
	tooLarge := fault.Inputf("%s is larger than the limit of %d MiB", fileName(path), max(limit>>20, 1)).Hintf("check that it is the right file, or split it")
	from := a.io.In
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, unreadable(path, err)
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Size() > limit {
			return nil, tooLarge
		}
		from = file
	}
	data, err := io.ReadAll(io.LimitReader(from, limit+1))
	if err != nil {
		return nil, unreadable(path, err)
	}
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, nil
}

func (a *app) readInput(path string) ([]byte, error) { return a.readFile(path, sheet.MaxFileBytes) }

// beside opens the files that one file names, relative to it.
func (a *app) beside(file string) seed.Opener {
	return func(path string) ([]byte, error) {
		if !filepath.IsAbs(path) {
			path = filepath.Dir(file) + string(filepath.Separator) + path
		}
		return a.readInput(path)
	}
}

// secret reads one line from stdin, or from a prompt that does not show it if stdin is a terminal.
func (a *app) secret(title string) (string, error) {
	if a.io.InIsTerminal() {
		if !a.io.CanPrompt() {
			return "", fault.Inputf("stdin is a terminal, and prompts are off").Hintf("pipe the %s in", strings.ToLower(title))
		}
		return a.io.Password(a.ctx, title, nil)
	}
	data, err := a.readFile("-", 1<<20)
	if err == nil {
		data, _, err = text.Decode(data)
	}
	line, _, _ := strings.Cut(string(data), "\n")
	return strings.TrimSuffix(line, "\r"), err
}

// policySource is a policy named by --preset or --policy.
type policySource struct{ preset, file string }

func (s *policySource) flags(cmd *cobra.Command) {
	s.presetFlag(cmd)
	cmd.Flags().StringVar(&s.file, "policy", "", "a policy `file` of your own")
}

func (s *policySource) presetFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.preset, "preset", "", "a built-in policy's `name`: "+text.Or(presets.Names()))
}

func (s *policySource) named() bool { return s.preset != "" || s.file != "" }

func presetName(typed string) (string, error) {
	name := strings.ToLower(cmp.Or(text.Trim(typed), presets.Default))
	if _, ok := presets.Source(name); !ok {
		return "", fault.Inputf("unknown preset %q", text.Clip(typed)).Hintf("%s", text.Suggest(name, presets.Names()))
	}
	return name, nil
}

// read takes the default preset if none is named.
func (s *policySource) read(a *app) (*book.SetPolicy, error) {
	if s.preset != "" && s.file != "" {
		return nil, fault.Inputf("a preset and a policy file can't both be given").Hintf("keep one")
	}
	if s.file != "" {
		data, err := a.readFile(s.file, 2*matrix.MaxPolicyBytes) // room for UTF-16
		if err != nil {
			return nil, err
		}
		return book.ReadPolicy(fileName(s.file), 0, data)
	}
	name, err := presetName(s.preset)
	if err != nil {
		return nil, err
	}
	source, _ := presets.Source(name)
	return book.ReadPolicy(name, 0, source)
}

// withPolicy runs work on the named policy, which needs no store, or else on the org's.
func (s *policySource) withPolicy(a *app, work func(policy *matrix.Policy, source func() ([]byte, error)) error) error {
	if !s.named() {
		return a.read(func(r *book.Reader) error { return work(r.Policy(), r.PolicySource) })
	}
	if a.given("at") {
		return fault.Inputf("--at asks about the org's policy, not a preset or file").Hintf("keep one")
	}
	named, err := s.read(a)
	if err != nil {
		return err
	}
	return work(named.Policy(), func() ([]byte, error) { return named.Source(), nil })
}
