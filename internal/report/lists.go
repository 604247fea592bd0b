package report

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/matrix"
)

const leftOut = "Left out of this report, because "

// lists returns the tables that follow the matrix.
func lists(r *book.Review) []table {
	tables := []table{rolesTable(r), privilegedTable(r), membersTable(r)}
	if len(r.Policy.Pages) > 0 || hasScopes(r.Policy) {
		tables = append(tables, extrasTable(r))
	}
	return append(tables, invitationsTable(r), keysTable(r), changesTable(r), refusalsTable(r))
}

func hasScopes(p *matrix.Policy) bool {
	return slices.ContainsFunc(p.Roles, func(role matrix.Role) bool { return role.Scope.Mode != "" })
}

func membersTable(r *book.Review) table {
	t := assignmentsTable(r.Policy, r.Members)
	t.id, t.title = "members", "Members"
	t.intro = "Everyone on the books, with a row for each role. Only rows marked active give access. All times are in UTC."
	return t
}

func privilegedTable(r *book.Review) table {
	t := assignmentsTable(r.Policy, r.Privileged)
	t.id, t.title, t.empty = "privileged", "Privileged access", "No active member holds a privileged role."
	t.intro = "The active members who hold a privileged role, and so can change who has access."
	return t
}

func assignmentsTable(p *matrix.Policy, members iter.Seq2[book.ReviewedMember, error]) table {
	return table{
		decide: true,
		columns: []column{
			{header: "Member", width: 32}, {header: "Name", width: 24, shape: beneath}, {header: "Status", width: 14, shape: tag},
			{header: "Role", width: 20}, {header: "Scope", width: 26, shape: prose, unused: !hasScopes(p)},
			{header: "Pages", width: 24, shape: prose, unused: len(p.Pages) == 0}, {header: "Plan", width: 12, unused: len(p.Plans) == 0},
			{header: "Granted by", width: 30}, {header: "Granted at (UTC)", width: 19, shape: beneath}, {header: "Expires (UTC)", width: 22},
			{header: "Reason", width: 28, shape: prose}, {header: "External id", width: 16, shape: sheetOnly}, {header: "Member id", width: 38, shape: sheetOnly},
		},
		rows: each(members, func(m book.ReviewedMember) (rows [][]string) {
			for _, held := range m.Roles {
				rows = append(rows, []string{
					m.Email, m.Name, standing(m, held), held.Role, heldScope(p, held), heldPages(p, m, held), m.Plan,
					held.GrantedBy, minute(held.GrantedAt), minuteOr(held.Expires, "never"), held.Reason, m.ExternalID, m.ID,
				})
			}
			if rows == nil {
				return one(m.Email, m.Name, string(m.Status), "(no role)", "", strings.Join(m.Pages, ", "), m.Plan, "", "", "", "", m.ExternalID, m.ID)
			}
			return rows
		}),
	}
}

func standing(m book.ReviewedMember, held book.HeldRole) string {
	if m.Status == matrix.StatusActive && !held.InForce {
		return "expired"
	}
	return string(m.Status)
}

func heldScope(p *matrix.Policy, held book.HeldRole) string {
	if role := p.Role(held.Role); held.Scope == nil {
		return onlyIf(role != nil && role.Scope.Mode == matrix.ScopeOptional, "(everything)")
	}
	return cmp.Or(scopeWords(held.Scope), "(empty)") + onlyIf(held.Primary, " (primary)")
}

// heldPages lists the pages that come with a role, and those of the member's own that the role uses.
func heldPages(p *matrix.Policy, m book.ReviewedMember, held book.HeldRole) string {
	role := p.Role(held.Role)
	if role == nil {
		return ""
	}
	if len(role.Pages) == len(p.Pages) {
		return "(all)"
	}
	pages := slices.Clone(role.Pages)
	for _, page := range m.Pages {
		if !slices.Contains(role.Pages, page) && p.UsesPage(role.Name, page) {
			pages = append(pages, page)
		}
	}
	return strings.Join(pages, ", ")
}

func extrasTable(r *book.Review) table {
	return table{
		id: "grants", title: "Pages and scopes", decide: true, empty: "Nothing was granted apart from a role.",
		intro: "Who gave each page key, and each scope entry that did not come with the role itself.",
		columns: []column{
			{header: "Member", width: 32}, {header: "Name", width: 24, shape: beneath}, {header: "Status", width: 12, shape: tag},
			{header: "Kind", width: 22}, {header: "Granted", width: 40, shape: prose},
			{header: "Granted by", width: 30}, {header: "Granted at (UTC)", width: 19, shape: beneath}, {header: "Reason", width: 28, shape: prose},
		},
		rows: each(r.Members, func(m book.ReviewedMember) (rows [][]string) {
			for _, g := range m.Extras {
				kind, granted := "pages", strings.Join(g.Pages, ", ")
				if g.Role != "" {
					kind, granted = "scope of "+g.Role, scopeWords(g.Scope)
				}
				rows = append(rows, []string{m.Email, m.Name, string(m.Status), kind, granted, g.GrantedBy, minute(g.GrantedAt), g.Reason})
			}
			return rows
		}),
	}
}

func invitationsTable(r *book.Review) table {
	return table{
		id: "invitations", title: "Invitations", decide: true, empty: "No invitation was open.",
		intro: "Invitations that were neither accepted nor revoked. An invited person has no access.",
		columns: []column{
			{header: "Invited", width: 32}, {header: "Status", width: 12, shape: tag}, {header: "Roles", width: 26, shape: prose},
			{header: "Invited by", width: 30}, {header: "Sent (UTC)", width: 18}, {header: "Lapses (UTC)", width: 18},
		},
		rows: each(r.Invitations, func(i book.OpenInvitation) [][]string {
			return one(i.Email, cmp.Or(onlyIf(i.Lapsed, "lapsed"), "open"), strings.Join(i.Roles, ", "), i.InvitedBy, minute(i.InvitedAt), minute(i.Expires))
		}),
	}
}

func keysTable(r *book.Review) table {
	t := table{
		id: "keys", title: "API keys", decide: true, empty: "There was no API key.",
		intro: "A key acts for its creator, and never has more than they do.",
		columns: []column{
			{header: "Key", width: 22}, {header: "Status", width: 12, shape: tag}, {header: "Scopes", width: 26, shape: prose},
			{header: "Permissions", width: 36, shape: prose}, {header: "Created by", width: 30}, {header: "Created at (UTC)", width: 19, shape: beneath},
			{header: "Ends (UTC)", width: 22}, {header: "Last used (UTC)", width: 22}, {header: "Key id", width: 38, shape: sheetOnly},
		},
		rows: each(listed(r.Keys), func(k book.ReviewedKey) [][]string {
			return one(k.Name, k.Status, strings.Join(k.Scopes, ", "), strings.Join(k.Permissions, ", "), k.CreatedBy, minute(k.CreatedAt),
				minuteOr(cmp.Or(k.Revoked, k.Expires), "never"), minuteOr(k.LastUsed, cmp.Or(onlyIf(k.UseUnknown, "not known"), "never")), k.ID)
		}),
	}
	if slices.ContainsFunc(r.Keys, func(k book.ReviewedKey) bool { return k.UseUnknown }) {
		t.intro += " Only a key's latest use is kept, so for one that was used again later, the last use before this moment is not known."
	}
	if r.KeysWithheld != "" {
		t.empty = leftOut + r.KeysWithheld + "."
	}
	return t
}

func changesTable(r *book.Review) table {
	t := auditTable(r, r.Changes, "What changed", "Nothing changed in the period.")
	t.id, t.title, t.intro = "changes", "Changes", "The period's changes and sign-ins from the audit log, oldest first. "+
		"An actor marked asserted was named by whoever ran the command, and did not sign in."
	return t
}

func refusalsTable(r *book.Review) table {
	t := auditTable(r, r.Refusals, "Why it was refused", "Nothing was refused in the period.")
	t.id, t.title, t.intro = "refusals", "Refusals", "Attempts in the period that the rules refused, oldest first. None of them changed anything."
	return t
}

func auditTable(r *book.Review, entries iter.Seq2[book.AuditEntry, error], detail, empty string) table {
	if r.AuditWithheld != "" {
		empty = leftOut + r.AuditWithheld + "."
	}
	return table{
		empty: empty,
		columns: []column{
			{header: "Entry", width: 11, shape: number}, {header: "Time (UTC)", width: 22}, {header: "Actor", width: 30},
			{header: "Roles; identified by", width: 26, shape: beneath}, {header: "Action", width: 21}, {header: "Target", width: 30},
			{header: detail, width: 42, shape: prose}, {header: "Reason", width: 26, shape: prose},
			{header: "Origin", width: 18, shape: sheetOnly}, {header: "Hash", width: 68, shape: sheetOnly},
		},
		rows: each(entries, func(e book.AuditEntry) [][]string {
			how := joined("; ", strings.Join(e.ActorRoles, ", "), onlyIf(string(e.Via) != e.Actor, string(e.Via)))
			return one(digits(e.Seq), minute(e.At), e.Actor, how, e.Action, e.Target, e.Detail, e.Reason, e.Origin, e.Hash)
		}),
	}
}
