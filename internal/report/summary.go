package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/text"
)

// fact is a line of the summary.
type fact struct{ name, value string }

// identity says what the report describes, and where it comes from.
func identity(r *book.Review) []fact {
	version := r.PolicyVersion
	policy := fmt.Sprintf("version %d, applied by %s on %s", version.Version, version.Applied.By, version.Applied.At.UTC().Format("2 January 2006"))
	return []fact{
		{"Access as of", instant(r.At)},
		{"Changes since", instant(r.From)},
		{"Prepared", instant(r.Made) + ", by " + cmp.Or(r.MadeBy, "a holder of the database")},
		{"Organisation", r.Org.Name + " (" + r.Org.ID + ")"},
		{"Policy", joined(", ", version.Name, policy)},
		{"Audit checkpoint", r.Checkpoint},
	}
}

// figure is a count, and the table that has the details.
type figure struct {
	name, table string
	count       int64
	withheld    bool
}

func figures(r *book.Review) []figure {
	t := r.Totals
	return []figure{
		{"Active members", "members", t.Active, false},
		{"Privileged members", "privileged", t.Privileged, false},
		{"Open invitations", "invitations", t.Invited, false},
		{"Inactive members", "members", t.Inactive, false},
		{"Active keys", "keys", t.Keys, r.KeysWithheld != ""},
		{"Changes", "changes", t.Changes, r.AuditWithheld != ""},
		{"Refusals", "refusals", t.Refusals, r.AuditWithheld != ""},
		{"Findings", "findings", t.Findings, false},
	}
}

// caveats are what a reader must know before trusting that the report is whole.
func caveats(r *book.Review) (notes []string) {
	if r.At.After(r.Made) {
		notes = append(notes, "The moment described had not yet come. The report shows the access that will remain then if nothing is changed.")
	}
	if r.AuditWithheld != "" {
		notes = append(notes, "Changes and refusals are left out, because "+r.AuditWithheld+".")
	}
	if r.KeysWithheld != "" {
		notes = append(notes, "API keys are left out, because "+r.KeysWithheld+".")
	}
	if r.Masked {
		notes = append(notes, "The ids of private resources that "+r.MadeBy+" may not see are shown as ***, and text that could name one is withheld.")
	}
	for _, module := range r.Policy.Modules {
		if !module.Enabled {
			notes = append(notes, "The module "+module.Name+" was disabled, so its permissions were denied to everyone.")
		}
	}
	return notes
}

const verifyAdvice = "The report was read from one snapshot of the store, and does not itself check the audit log. This command does: it fails if an " +
	"entry up to the checkpoint has since been changed or removed, or if the tables are not what the log says."

func verifyCommand(r *book.Review) string {
	return "rolebook " + text.Command("audit", "verify", "--org", r.Org.Name, "--checkpoint", r.Checkpoint)
}

func checkResult(check book.ReviewCheck) string {
	switch {
	case check.Withheld:
		return "not checked"
	case check.Moot != "":
		return "does not apply"
	case check.Count == 0:
		return "none"
	}
	return grouped(check.Count) + " found"
}

func checkMeaning(check book.ReviewCheck) string {
	return check.Meaning + onlyIf(check.Moot != "", " "+check.Moot) + onlyIf(check.Withheld, " What it needs is left out of this report.")
}

func checksTable(r *book.Review) table {
	return table{
		id: "checks", title: "Checks",
		columns: []column{{header: "Check", width: 20}, {header: "Result", width: 18, shape: tag}, {header: "What it looks for", width: 96, shape: prose}},
		rows: each(listed(r.Checks), func(check book.ReviewCheck) [][]string {
			return one(check.Title, checkResult(check), checkMeaning(check))
		}),
	}
}

func findingsTable(r *book.Review) table {
	return table{
		id: "findings", title: "Findings", decide: true, empty: "The checks found nothing.",
		intro: "What the checks found. Each calls for a look; none is proof of a fault.",
		columns: []column{
			{header: "Finding", width: 22}, {header: "Member or key", width: 34}, {header: "Name", width: 24, shape: beneath},
			{header: "Detail", width: 80, shape: prose},
		},
		rows: func(yield func([]string, error) bool) {
			for _, check := range r.Checks {
				for f, err := range check.Findings {
					if !yield([]string{check.Title, f.Subject, f.Name, f.Detail}, err) || err != nil {
						return
					}
				}
			}
		},
	}
}

func rolesTable(r *book.Review) table {
	return table{
		id: "roles", title: "Roles",
		intro: "A role counts as privileged if the policy lets its holders change who has access.",
		columns: []column{
			{header: "Role", width: 22}, {header: "Description", width: 50, shape: prose}, {header: "Level", width: 8, shape: number},
			{header: "Holders", width: 10, shape: number}, {header: "Kind", width: 13, shape: tag}, {header: "Privileged because it can", width: 50, shape: prose},
		},
		rows: each(listed(r.Roles), func(role book.ReviewedRole) [][]string {
			return one(role.Name, cmp.Or(role.Description, role.Title), digits(role.Level), digits(role.Holders),
				cmp.Or(onlyIf(role.Powers != nil, "privileged"), "ordinary"), strings.Join(role.Powers, "; "))
		}),
	}
}
