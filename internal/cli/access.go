package cli

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/report"
	"github.com/rolebook/rolebook/internal/when"
)

func (a *app) accessCommand() *cobra.Command {
	var filter book.AccessFilter
	export := a.pastCommand("export", "Export a row for each permission that each active member has",
		"rolebook access export --excel -o access.csv\nrolebook access export --permission redemptions:approve --format table",
		func([]string) error {
			return a.read(func(r *book.Reader) error { return accessListing().print(a, r.Access(filter)) })
		})
	diff := a.command("diff", "List who gained and lost what between two moments", "rolebook access diff --from seq:3",
		func([]string) error { return a.diffAccess(filter) })
	diff.Flags().String("from", "", "the earlier moment: `WHEN` is a date (its end), a time or seq:N")
	diff.Flags().String("to", "", "the later moment, as `WHEN`, if not now")
	for _, cmd := range []*cobra.Command{export, diff} {
		listFlag(cmd, &filter.Roles, "role", "only through a `role`")
		listFlag(cmd, &filter.Permissions, "permission", "only a `permission`")
		listFlag(cmd, &filter.Members, "member", "only a `member`")
	}
	return group("access", "Export who has which permission, now or at any past moment", export, diff)
}

func accessListing() listing[book.Access] {
	// A member's rows share their times and their cells, which at millions of rows is most of the work.
	var last book.Access
	cells := make([]string, 10)
	return listing[book.Access]{
		export: true, header: "email name status role permission condition scope granted_by granted_at expires_at",
		row: func(r book.Access) []string {
			if r.GrantedAt != last.GrantedAt || r.Expires != last.Expires {
				last, cells[8], cells[9] = r, stampOf(r.GrantedAt), stampOf(r.Expires)
			}
			copy(cells, []string{r.Email, r.Name, string(r.Status), r.Role, r.Permission, r.Condition, joined(r.Scope), r.GrantedBy})
			return cells
		},
		brief: "email role permission condition granted_by granted",
		briefRow: func(r book.Access) []string {
			return []string{r.Email, r.Role, r.Permission, r.Condition + either(r.Scope == nil, "", " on "+briefScope(r.Scope)), r.GrantedBy, minuteOf(r.GrantedAt)}
		},
		empty: "Nobody has such access.",
	}
}

func (a *app) diffAccess(filter book.AccessFilter) error {
	if !a.given("from") {
		return a.missing("--from")
	}
	b, caller, err := a.enter()
	from, badFrom := a.moment("from", when.Past)
	to, badTo := a.moment("to", when.Past)
	if err = cmp.Or(err, badFrom, badTo); err != nil {
		return err
	}
	caller.At = to
	return b.Read(a.ctx, caller, func(r *book.Reader) error {
		return listing[book.AccessChange]{
			header: "change email permission role condition scope",
			row: func(c book.AccessChange) []string {
				return []string{c.Change, c.Email, c.Permission, c.Role, c.Condition, joined(c.Scope)}
			},
			empty: "Nobody gained or lost a permission.",
		}.print(a, r.AccessSince(from, filter))
	})
}

func (a *app) reportCommand() *cobra.Command {
	cmd := a.pastCommand("report", "Write an access review in one file, as HTML or XLSX", "rolebook report -o review.html\nrolebook report --since 2026-10-01 -o review.xlsx",
		func([]string) error {
			if a.output == "" && !a.given("format") {
				return a.missing("-o FILE.html or -o FILE.xlsx")
			}
			f, err := a.format(asHTML, asXLSX)
			since, badSince := a.moment("since", when.Start)
			at, badAt := a.moment("at", when.Past)
			if err = cmp.Or(err, badSince, badAt); err != nil {
				return err
			}
			if toCome(at) {
				return fault.Inputf("--at %s is still to come, and a review is of what has happened", a.at).Hintf("check the year, or leave out --at")
			}
			return a.read(func(r *book.Reader) error {
				review, err := r.Review(since)
				if err != nil {
					return err
				}
				return a.wrote("the report", a.write(f, forAnyone, func(w io.Writer) error {
					if f == asXLSX {
						return report.XLSX(w, review)
					}
					return report.HTML(w, review)
				}))
			})
		})
	cmd.Flags().String("since", "", "the period starts at `WHEN`, if not 90 days before its end")
	return cmd
}
