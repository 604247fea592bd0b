package cli

import (
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
)

// list is a flag that repeats or takes commas. It is nil until given.
type list []string

func (l *list) Type() string { return "list" }

func (l *list) String() string { return strings.Join(mapped(*l, text.ListItem), ",") }

func (l *list) Set(value string) error {
	*l = append(append([]string{}, *l...), text.SplitList(value)...)
	return nil
}

func listFlag(cmd *cobra.Command, into *[]string, name, usage string) {
	cmd.Flags().Var((*list)(into), name, usage)
}

// pairs is a flag of NAME=VALUE. It takes commas only between whole pairs, so that a value may hold one.
type pairs map[string]string

func (p *pairs) Type() string { return "pairs" }

func (p *pairs) String() string { return "" }

func (p *pairs) Set(value string) error {
	items := text.SplitList(value)
	if len(items) == 0 || slices.ContainsFunc(items, func(item string) bool { return !strings.Contains(item, "=") }) {
		items = []string{value}
	}
	for _, item := range items {
		name, value, ok := strings.Cut(item, "=")
		if !ok {
			return fault.Inputf("write it as NAME=VALUE")
		}
		if *p == nil {
			*p = pairs{}
		}
		(*p)[text.Trim(name)] = value
	}
	return nil
}

func pairsFlag(cmd *cobra.Command, into *map[string]string, name, usage string) {
	cmd.Flags().Var((*pairs)(into), name, usage)
}

// optionalText is a flag that is nil until given, so that "" can clear what it sets.
type optionalText struct{ into **string }

func (o optionalText) Type() string { return "string" }

func (o optionalText) String() string {
	if o.into == nil || *o.into == nil {
		return ""
	}
	return **o.into
}

func (o optionalText) Set(value string) error {
	*o.into = &value
	return nil
}

func optionalFlag(cmd *cobra.Command, into **string, name, usage string) {
	cmd.Flags().Var(optionalText{into}, name, usage)
}

func (a *app) given(flag string) bool { return a.cmd.Flags().Changed(flag) }

func (a *app) text(flag string) string { return a.cmd.Flags().Lookup(flag).Value.String() }

func (a *app) on(flag string) bool { return a.given(flag) && a.text(flag) == "true" }

// exclusive refuses two flags that contradict each other.
func (a *app) exclusive(one, other string) error {
	if a.given(one) && a.given(other) {
		return fault.Inputf("--%s and --%s can't both be given", one, other).Hintf("keep one")
	}
	return nil
}

func (a *app) missing(what string) error {
	return fault.Inputf("%s is missing", what).Hintf("see %s --help", a.cmd.CommandPath())
}

// needsOneOf refuses an edit that names nothing to change.
func (a *app) needsOneOf(flags ...string) error {
	if slices.ContainsFunc(flags, a.given) {
		return nil
	}
	return fault.Inputf("there is nothing to change").Hintf("add %s", text.Or(mapped(flags, func(flag string) string { return "--" + flag })))
}

const expiresUsage = "end it at `WHEN`: a date, a time or a duration such as 7d"

// expiry reads --expires and --no-expiry: nil if neither is given, and the zero time for never.
func (a *app) expiry() (*time.Time, error) {
	switch {
	case a.on("no-expiry"):
		return &time.Time{}, a.exclusive("expires", "no-expiry")
	case !a.given("expires"):
		return nil, nil
	case strings.EqualFold(a.text("expires"), "never"):
		return &time.Time{}, nil
	}
	at, err := when.Expiry(a.text("expires"), time.Now())
	if err != nil {
		return nil, fault.At("--expires", err)
	}
	return &at, nil
}

// moment reads a flag with when.Past or when.Start. One that is not given is the zero moment.
func (a *app) moment(flag string, read func(string) (when.Moment, error)) (when.Moment, error) {
	if !a.given(flag) {
		return when.Moment{}, nil
	}
	moment, err := read(a.text(flag))
	if err != nil {
		return moment, fault.At("--"+flag, err)
	}
	return moment, nil
}

func mapped[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
