package term

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"charm.land/huh/v2"
	xterm "golang.org/x/term"

	"github.com/rolebook/rolebook/internal/text"
)

// lines asks a line at a time, on terminals that can't draw a form. huh has such a mode too, but there the end of
// input passes for the default answer and a cancelled context goes unnoticed.
type lines struct {
	ctx context.Context
	*Streams
}

func (l lines) selectOne(title string, choices []Choice) (value string, err error) {
	fmt.Fprintln(l.Err, title)
	const margin = "     "
	for i, shown := range aligned(choices, widthOf(l.Err)-len(margin)) {
		fmt.Fprintf(l.Err, "%3d. %s\n", i+1, strings.Join(shown, "\n"+margin))
	}
	_, err = l.until("Number", l.read, func(typed string) (err error) {
		value, err = pick(choices, text.Trim(typed))
		return err
	})
	return value, err
}

func (l lines) selectMany(title string, choices []Choice, checked []string) (values []string, err error) {
	fmt.Fprintln(l.Err, title)
	const margin = "         "
	for i, shown := range aligned(choices, widthOf(l.Err)-len(margin)) {
		box := "[ ]"
		if slices.Contains(checked, choices[i].Value) {
			box = "[x]"
		}
		fmt.Fprintf(l.Err, "%3d. %s %s\n", i+1, box, strings.Join(shown, "\n"+margin))
	}
	_, err = l.until("Numbers to check or uncheck", l.read, func(typed string) error {
		values = slices.Clone(checked)
		for _, word := range strings.Fields(strings.ReplaceAll(typed, ",", " ")) {
			value, err := pick(choices, word)
			if err != nil {
				return err
			}
			if at := slices.Index(values, value); at >= 0 {
				values = slices.Delete(values, at, at+1)
			} else {
				values = append(values, value)
			}
		}
		return nil
	})
	return values, err
}

func pick(choices []Choice, typed string) (string, error) {
	if n, err := strconv.Atoi(typed); err == nil && n >= 1 && n <= len(choices) {
		return choices[n-1].Value, nil
	}
	if slices.ContainsFunc(choices, func(c Choice) bool { return c.Value == typed }) {
		return typed, nil
	}
	return "", fmt.Errorf("type a number from 1 to %d", len(choices))
}

func (l lines) confirm(query string) (yes bool, err error) {
	_, err = l.until(query+" [y/N]", l.read, func(typed string) error {
		switch strings.ToLower(text.Trim(typed)) {
		case "y", "yes":
			yes = true
		case "", "n", "no":
		default:
			return errors.New("type y or n")
		}
		return nil
	})
	return yes, err
}

// until asks again for as long as check objects.
func (l lines) until(title string, read func(label string) (string, error), check func(string) error) (string, error) {
	for {
		typed, err := read(asLabel(title))
		if err != nil {
			fmt.Fprintln(l.Err)
			return "", huh.ErrUserAborted // the input ended, or the terminal went away
		}
		if err = check(typed); err == nil {
			return typed, nil
		}
		fmt.Fprintln(l.Err, err)
	}
}

// read takes a byte at a time, to leave the next answer for the next question.
func (l lines) read(label string) (string, error) {
	fmt.Fprint(l.Err, label)
	return l.await(func() (string, error) {
		var line []byte
		for next := make([]byte, 1); ; line = append(line, next[0]) {
			if _, err := io.ReadFull(l.In, next); err != nil || next[0] == '\n' {
				return strings.TrimSuffix(string(line), "\r"), err
			}
		}
	})
}

// readSecret turns echo off before it asks, and uses raw mode because there Ctrl-C and Ctrl-D both end the input.
func (l lines) readSecret(label string) (string, error) {
	fd := int(l.In.(*os.File).Fd())
	before, err := xterm.MakeRaw(fd)
	if err != nil {
		return "", err
	}
	defer func() { _ = xterm.Restore(fd, before) }()
	editor := xterm.NewTerminal(struct {
		io.Reader
		io.Writer
	}{l.In, l.Err}, "")
	return l.await(func() (string, error) { return editor.ReadPassword(label) })
}

// await gives up on a read when the context ends. The read itself can't be stopped, and goes with the process.
func (l lines) await(read func() (string, error)) (string, error) {
	type result struct {
		line string
		err  error
	}
	done := make(chan result, 1)
	go func() {
		line, err := read()
		done <- result{line, err}
	}()
	select {
	case r := <-done:
		return r.line, r.err
	case <-l.ctx.Done():
		return "", l.ctx.Err()
	}
}
