package term

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"charm.land/huh/v2"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// Choice is one answer on offer. Without a label it shows its value. About is set beside that, in a column of its own.
type Choice struct{ Value, Label, About string }

func (c Choice) shown() string { return text.Printable(cmp.Or(c.Label, c.Value)) }

// Select asks for one of the choices and returns its value. Like every prompt, it fails unless CanPrompt, and returns
// an error wrapping context.Canceled on Ctrl-C or the end of input.
func (s *Streams) Select(ctx context.Context, title string, choices []Choice) (string, error) {
	if len(choices) == 0 {
		return "", fault.Inputf("there is nothing to choose from for %q", title)
	}
	title = text.Printable(title)
	var value string
	return answer(ctx, s, title, &value, question{
		field:  huh.NewSelect[string]().Title(title).Options(s.options(choices)...).Value(&value),
		byLine: func(l lines) (err error) { value, err = l.selectOne(title, choices); return err },
		echo:   func() string { return value },
	})
}

// Checklist asks for any number of the choices, starting from those checked, and returns their values in the order
// of the choices.
func (s *Streams) Checklist(ctx context.Context, title string, choices []Choice, checked []string) ([]string, error) {
	if len(choices) == 0 {
		return nil, fault.Inputf("there is nothing to choose from for %q", title)
	}
	title = text.Printable(title)
	values := valuesAmong(choices, checked)
	options, height := s.options(choices), 1
	for _, option := range options {
		height += 1 + strings.Count(option.Key, "\n")
	}
	// Options come before Value, or huh scrolls to the first checked choice; without Height it hides the last one.
	field := huh.NewMultiSelect[string]().Title(title).Options(options...).Value(&values).Height(height)
	_, err := answer(ctx, s, title, &values, question{
		field:  field,
		byLine: func(l lines) (err error) { values, err = l.selectMany(title, choices, values); return err },
		echo:   func() string { return cmp.Or(strings.Join(values, ", "), "none") },
	})
	if err != nil {
		return nil, err
	}
	return valuesAmong(choices, values), nil
}

// Input asks for a line of text until validate, if not nil, accepts it. Surrounding space is dropped.
func (s *Streams) Input(ctx context.Context, title string, validate func(string) error) (string, error) {
	title = text.Printable(title)
	check := func(typed string) error { return complaint(validate, text.Trim(typed)) }
	var value string
	typed, err := answer(ctx, s, title, &value, question{
		field:  huh.NewInput().Title(title).Validate(check).Value(&value),
		byLine: func(l lines) (err error) { value, err = l.until(title, l.read, check); return err },
		echo:   func() string { return value },
	})
	return text.Trim(typed), err
}

// Password is Input for a secret, which is neither shown nor trimmed.
func (s *Streams) Password(ctx context.Context, title string, validate func(string) error) (string, error) {
	title = text.Printable(title)
	check := func(typed string) error { return complaint(validate, typed) }
	var value string
	return answer(ctx, s, title, &value, question{
		field:  huh.NewInput().Title(title).EchoMode(huh.EchoModePassword).Validate(check).Value(&value),
		byLine: func(l lines) (err error) { value, err = l.until(title, l.readSecret, check); return err },
		echo:   func() string { return "(hidden)" },
	})
}

// Confirm asks a question whose answer is no unless someone says yes.
func (s *Streams) Confirm(ctx context.Context, query string) (bool, error) {
	query = text.Printable(query)
	var yes bool
	return answer(ctx, s, query, &yes, question{
		field:  huh.NewConfirm().Title(query).Value(&yes),
		byLine: func(l lines) (err error) { yes, err = l.confirm(query); return err },
		echo:   func() string { return map[bool]string{true: "yes", false: "no"}[yes] },
	})
}

// question holds both ways to ask for one value.
type question struct {
	field  huh.Field
	byLine func(lines) error
	echo   func() string // the answer, to leave on the screen once the form has erased itself
}

// answer asks, and returns the value only if that succeeded, so that an abort never yields a default.
func answer[T any](ctx context.Context, s *Streams, title string, value *T, q question) (none T, err error) {
	switch {
	case !s.CanPrompt():
		return none, fault.Inputf("can't ask %q without a terminal", title).Hintf("give the answer as a flag; --help lists them")
	case !takesEscapes(s.Err) || reportedWidth(s.Err) == 0:
		err = q.byLine(lines{ctx, s})
	default:
		if err = s.runForm(ctx, q.field); err == nil {
			fmt.Fprintln(s.Err, s.PaintErr(Bold, asLabel(title))+text.Printable(q.echo()))
		}
	}
	switch {
	case ctx.Err() != nil || errors.Is(err, huh.ErrUserAborted):
		return none, fault.Inputf("no answer to %q: %w", title, context.Canceled)
	case err != nil:
		return none, fmt.Errorf("asking %q: %w", title, err)
	}
	return *value, nil
}

func (s *Streams) runForm(ctx context.Context, field huh.Field) error {
	keys := huh.NewDefaultKeyMap()
	keys.Quit.SetKeys("ctrl+c", "ctrl+d")
	input := &formInput{File: s.In.(*os.File)}
	defer input.over.Store(true)
	form := huh.NewForm(huh.NewGroup(field)).WithInput(input).WithOutput(s.Err).WithKeyMap(keys).WithTheme(huh.ThemeFunc(theme))
	if err := form.RunWithContext(ctx); err != nil {
		return err
	}
	if form.State != huh.StateCompleted { // SIGTERM ends a form without an error
		return huh.ErrUserAborted
	}
	return nil
}

// formInput is the terminal, for as long as one form lasts. Bubble Tea's reader can miss being cancelled, and would
// then swallow the first keys that are meant for the next question.
type formInput struct {
	*os.File
	over atomic.Bool
}

func (in *formInput) Read(into []byte) (int, error) {
	if in.over.Load() {
		return 0, io.EOF
	}
	return in.File.Read(into)
}

// theme reads on any background, and marks the chosen button in a way that survives NO_COLOR.
func theme(dark bool) *huh.Styles {
	styles := huh.ThemeBase(dark)
	focused := &styles.Focused
	focused.Title = focused.Title.Bold(true)
	focused.SelectedOption = focused.SelectedOption.Bold(true)
	focused.FocusedButton = focused.FocusedButton.Transform(func(label string) string { return "[" + label + "]" })
	focused.BlurredButton = focused.BlurredButton.UnsetBackground().UnsetForeground().
		Transform(func(label string) string { return " " + label + " " })
	return styles
}

func (s *Streams) options(choices []Choice) []huh.Option[string] {
	const margin = 8 // the bar, the cursor and a box
	options := make([]huh.Option[string], len(choices))
	for i, lines := range aligned(choices, widthOf(s.Err)-margin) {
		options[i] = huh.NewOption(strings.Join(lines, "\n"), choices[i].Value)
	}
	return options
}

// aligned returns each choice's lines, wrapped so that what is about it stays in its column.
func aligned(choices []Choice, width int) [][]string {
	column := 0
	for _, choice := range choices {
		column = min(width/2, max(column, displayWidth(choice.shown())+gutter))
	}
	all := make([][]string, len(choices))
	for i, choice := range choices {
		all[i] = wrap(text.Printable(choice.About), width-column)
		for n, line := range all[i] {
			all[i][n] = pad("", column) + line
		}
		all[i][0] = strings.TrimRight(pad(choice.shown()+" ", column)+strings.TrimLeft(all[i][0], " "), " ")
	}
	return all
}

func valuesAmong(choices []Choice, wanted []string) []string {
	var values []string
	for _, choice := range choices {
		if slices.Contains(wanted, choice.Value) {
			values = append(values, choice.Value)
		}
	}
	return values
}

// complaint words what validate has against an answer, with its hint.
func complaint(validate func(string) error, typed string) error {
	if validate == nil {
		return nil
	}
	err := validate(typed)
	if err == nil {
		return nil
	}
	message := err.Error()
	if hint := fault.Of(err).Hint; hint != "" {
		message += "; " + hint
	}
	return errors.New(text.Printable(message))
}

func asLabel(title string) string {
	if strings.HasSuffix(title, "?") || strings.HasSuffix(title, ":") || strings.HasSuffix(title, "]") {
		return title + " "
	}
	return title + ": "
}
