package book

import (
	"cmp"
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// rights answers what an actor may do. Every answer about a permission comes from the decision function.
type rights struct {
	actor
	view  *view
	state state
}

func (v *view) rightsOf(a actor) rights { return rights{a, v, v} }

// unlimited reports whether the actor is the holder of the store, whom no rule about actors binds.
func (r rights) unlimited() bool { return r.member == nil }

func (r rights) holdsTop() bool {
	policy := r.state.rules()
	return policy.Holds(&r.member.Member, policy.TopRole, r.view.now)
}

func (r rights) isTop() bool { return r.unlimited() || !r.narrow() && r.holdsTop() }

// decides reports whether the actor is a key that may ask about anyone.
func (r rights) decides() bool {
	return r.key != nil && slices.Contains(r.key.Scopes, matrix.KeyScopeDecisions) && r.holdsTop()
}

func (r rights) question(permission string) matrix.Question {
	return matrix.Question{Member: &r.member.Member, Key: narrowing(r.key), Permission: permission, At: r.view.now}
}

// allowed reports whether the actor has a permission on a resource, or with "" outright.
func (r rights) allowed(permission string, on matrix.Ref) bool {
	if r.unlimited() {
		return true
	}
	q := r.question(permission)
	if r.state.rules().Decide(&q).Allowed {
		return true
	}
	if on == "" {
		return false
	}
	q.Resource = locate(r.state, on)
	return r.state.rules().Decide(&q).Allowed
}

// cell returns the conditions under which the actor has a permission.
func (r rights) cell(permission string) matrix.Cell {
	var cell matrix.Cell
	for holding := range r.state.rules().Holdings(r.question(permission)) {
		cell = cell.Or(holding.Condition)
	}
	return cell
}

// level returns the highest level among the actor's roles in force, or -1.
func (r rights) level() int {
	policy, level := r.state.rules(), -1
	for _, a := range r.member.Assignments {
		if !policy.Holds(&r.member.Member, a.Role, r.view.now) {
			continue
		}
		role := policy.Role(a.Role)
		if module := policy.Module(role.Module); module == nil || module.Enabled {
			level = max(level, role.Level)
		}
	}
	return level
}

func lacking(rule int, permission, format string, args ...any) *fault.Error {
	err := fault.Refusal(rule, format, args...)
	err.Needs = permission
	return err
}

func purpose(op matrix.Operation) string {
	return map[matrix.Operation]string{
		matrix.OpInvite: "invite or add members", matrix.OpChangeRole: "change roles, scopes or pages", matrix.OpEdit: "edit members",
		matrix.OpDeactivate: "deactivate or reactivate members", matrix.OpRemove: "remove members", matrix.OpReadMembers: "read about other members",
		matrix.OpReadAudit: "read the audit log", matrix.OpExportAudit: "export the audit log", matrix.OpExport: "export access",
		matrix.OpReplay: "replay decisions", matrix.OpSetPlan: "set plans", matrix.OpEditPolicy: "change the policy",
		matrix.OpListKeys: "list keys", matrix.OpCreateKeys: "create keys", matrix.OpEditKeys: "edit keys", matrix.OpRevokeKeys: "revoke keys",
		matrix.OpCustomRoles: "manage custom roles",
	}[op]
}

// may is rule 8.
func (r rights) may(op matrix.Operation) error {
	if r.unlimited() {
		return nil
	}
	policy := r.state.rules()
	needs := policy.Needs(op)
	if op == matrix.OpRemove {
		needs = cmp.Or(needs, policy.Needs(matrix.OpDeactivate))
	}
	switch {
	case op == matrix.OpCustomRoles && needs == "":
		return fault.Refusal(8, "this policy has no custom roles").
			Hintf("edit the policy and apply it (rolebook policy export), or map administration.custom_roles in it")
	case r.isTop(), needs != "" && r.allowed(needs, ""):
		return nil
	case needs != "":
		return lacking(8, needs, "%s may not %s: that needs the permission %s", r.name(), purpose(op), needs)
	case slices.Contains([]matrix.Operation{matrix.OpInvite, matrix.OpChangeRole, matrix.OpEdit, matrix.OpDeactivate, matrix.OpRemove}, op):
		return nil
	}
	return r.mustBeTop(8, purpose(op))
}

func (r rights) mustBeTop(rule int, purpose string) error {
	if r.isTop() {
		return nil
	}
	return fault.Refusal(rule, "%s may not %s: only the top role, %s, may", r.name(), purpose, r.state.rules().TopRole)
}

// authority is rule 1. An actor who has the role's assigned_with only on some resources has authority over an
// assignment whose scope lies wholly among them.
func (r rights) authority(role *matrix.Role, scope []matrix.Ref) error {
	if r.unlimited() {
		return nil
	}
	denied := func(on matrix.Ref) bool { return !r.allowed(role.AssignedWith, on) }
	top := r.state.rules().TopRole
	switch level := r.level(); {
	case role.Name == top && !role.Peers:
		return fault.Refusal(1, "%s has no authority over %s: that needs a level above %d, and nobody outranks the top role", r.name(), top, role.Level).
			Hintf("whoever holds the store can run rolebook super-admin add or transfer")
	case role.AssignedWith != "" && denied("") && (len(scope) == 0 || slices.ContainsFunc(scope, denied)):
		return lacking(1, role.AssignedWith, "%s has no authority over %s: that needs the permission %s", r.name(), role.Name, role.AssignedWith)
	case level < 0:
		return fault.Refusal(1, "%s has no authority over %s (level %d): they hold no role, and so no level", r.name(), role.Name, role.Level)
	case role.Peers && level < role.Level:
		return fault.Refusal(1, "%s has no authority over %s: that needs level %d or above, and they have level %d", r.name(), role.Name, role.Level, level)
	case !role.Peers && level <= role.Level:
		return fault.Refusal(1, "%s has no authority over %s: that needs a level above %d, and they have level %d", r.name(), role.Name, role.Level, level)
	case role.Name == top:
		return r.mustBeTop(1, "assign or remove "+top)
	}
	return nil
}

// authorityOverSome is the end of rule 4.
func (r rights) authorityOverSome() error {
	policy := r.state.rules()
	for i := range policy.Roles {
		if r.authority(&policy.Roles[i], nil) == nil {
			return nil
		}
	}
	return fault.Refusal(4, "%s may not manage a member who has no role: that needs authority over some role, and they have none", r.name())
}

// limits returns the actor's assignments that have a scope, for the end of rule 3.
func (r rights) limits() (scoped []matrix.Assignment) {
	if r.isTop() {
		return nil
	}
	for _, a := range r.member.Assignments {
		if a.Scope != nil && r.state.rules().Holds(&r.member.Member, a.Role, r.view.now) {
			scoped = append(scoped, a)
		}
	}
	return scoped
}

// reaches checks that a scoped actor adds or removes only resources within their own scope.
func (r rights) reaches(refs []matrix.Ref, show func(matrix.Ref) matrix.Ref) error {
	policy, limits := r.state.rules(), r.limits()
	if limits == nil {
		return nil
	}
	r.view.need(store.Wants{Resources: refs})
	for _, ref := range refs {
		bound := slices.ContainsFunc(limits, func(a matrix.Assignment) bool {
			return slices.ContainsFunc(policy.Role(a.Role).Scope.Types, func(typ string) bool { return typ == ref.Type() || policy.Beneath(ref.Type(), typ) })
		})
		located := locate(r.state, ref)
		if bound && !slices.ContainsFunc(limits, func(a matrix.Assignment) bool { return a.Scope.Reaching(located, "") != nil }) {
			return fault.Refusal(3, "%s lies outside the scope of %s, who adds and removes only within it", show(ref), r.name())
		}
	}
	return nil
}

// reachesAll is reaches for a whole assignment.
func (r rights) reachesAll(role *matrix.Role, scope *matrix.Scope, show func(matrix.Ref) matrix.Ref) error {
	if scope == nil && role.Scope.Mode == matrix.ScopeOptional && r.limits() != nil {
		return fault.Refusal(3, "%s has a scope, and so may not grant or change %s without one", r.name(), role.Name)
	}
	return r.reaches(scope.Refs(), show)
}
