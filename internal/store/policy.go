package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

// Policies are stored by the hash of their source, so any number of orgs share one.
var (
	policiesTable    = newTable("policies", "hash compiled source").onConflictDo("DO NOTHING")
	policyRolesTable = newTable("policy_roles", "hash role is_global module short_name module_enabled sign_in").onConflictDo("DO NOTHING")
	policyPagesTable = newTable("policy_pages", "hash role page").onConflictDo("DO NOTHING")
)

// PolicyHash returns the name under which a policy's source is stored.
func PolicyHash(source []byte) string {
	sum := sha256.Sum256(source)
	return hex.EncodeToString(sum[:])
}

func (s *Store) hasPolicies() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(s.policies) > 0
}

// policy returns a stored policy: from memory, from its compiled form, or else from its source.
func (t *transaction) policy(ctx context.Context, hash string, compiled []byte) (*matrix.Policy, error) {
	const kept = 256
	s := t.store
	s.mutex.Lock()
	policy := s.policies[hash]
	s.mutex.Unlock()
	if policy != nil {
		return policy, nil
	}
	if compiled == nil {
		q := t.query()
		if err := t.run(ctx, q.statement("SELECT compiled FROM policies WHERE hash = "+q.arg(hash), []field{&compiled}, nil)); err != nil {
			return nil, err
		}
	}
	if policy = new(matrix.Policy); policy.UnmarshalBinary(compiled) != nil {
		source, err := t.PolicySource(ctx, hash)
		if err != nil {
			return nil, err
		}
		if policy, err = matrix.Parse(source); err != nil {
			return nil, s.explain(damaged("a policy that does not parse"))
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.policies == nil || len(s.policies) >= kept {
		s.policies = map[string]*matrix.Policy{}
	}
	s.policies[hash] = policy
	return policy, nil
}

// PolicySource returns the text of a stored policy.
func (t *transaction) PolicySource(ctx context.Context, hash string) ([]byte, error) {
	var source string
	q := t.query()
	err := t.run(ctx, q.statement("SELECT source FROM policies WHERE hash = "+q.arg(hash), []field{&source}, nil))
	if err == nil && PolicyHash([]byte(source)) != hash {
		err = t.store.explain(damaged("a policy whose text is not the one that was applied"))
	}
	return []byte(source), err
}

// KeepPolicy stores a policy, unless it is there already, for an audit entry to name by its hash.
func (t *transaction) KeepPolicy(ctx context.Context, source []byte, policy *matrix.Policy) error {
	compiled, err := policy.MarshalBinary()
	if err != nil {
		return err
	}
	hash := PolicyHash(source)
	t.queue(policiesTable.insertStatement([]value{hash, compiled, string(source)}))
	roles, pages := viewRows(hash, policy)
	if err := t.insert(ctx, policyRolesTable, roles); err != nil {
		return err
	}
	return t.insert(ctx, policyPagesTable, pages)
}

// viewRows returns what the SQL views need to know of a policy.
func viewRows(hash string, policy *matrix.Policy) (roles, pages []value) {
	for i := range policy.Roles {
		role := &policy.Roles[i]
		module := policy.Module(role.Module)
		roles = appendValues(roles, []field{
			&hash, &role.Name, new(IsGlobal(policy, role)), &role.Module, new(ShortName(role)),
			new(module != nil && module.Enabled), new(string(SignIn(policy, role))),
		})
		for _, page := range policy.Pages {
			if policy.UsesPage(role.Name, page) {
				pages = append(pages, hash, role.Name, page)
			}
		}
	}
	return roles, pages
}

// IsGlobal reports whether a role is in the top role's slot.
func IsGlobal(policy *matrix.Policy, role *matrix.Role) bool {
	return role.Name == policy.TopRole || role.Slot != "" && role.Slot == policy.Role(policy.TopRole).Slot
}

// ShortName returns a role's name within its module: "admin" for treasury.admin.
func ShortName(role *matrix.Role) string {
	if role.Module == "" {
		return role.Name
	}
	return strings.TrimPrefix(role.Name, role.Module+".")
}

// SignIn returns how a role's holders sign in, whether or not the policy says.
func SignIn(policy *matrix.Policy, role *matrix.Role) matrix.SignIn {
	switch {
	case role.SignIn != "":
		return role.SignIn
	case role.Name == policy.TopRole:
		return matrix.SignInAny
	}
	return matrix.SignInOIDC
}

// recompilePolicies derives anew all that comes from the policies' sources. It ends every migration.
func (t *transaction) recompilePolicies(ctx context.Context) error {
	hashes, err := t.strings(ctx, t.query(), "SELECT hash FROM policies")
	t.queue(plain("DELETE FROM policy_roles", "DELETE FROM policy_pages")...)
	for i := 0; i < len(hashes) && err == nil; i++ {
		err = t.recompile(ctx, hashes[i])
	}
	if err != nil {
		return err
	}
	return t.run(ctx)
}

func (t *transaction) recompile(ctx context.Context, hash string) error {
	source, err := t.PolicySource(ctx, hash)
	if err != nil {
		return err
	}
	policy, err := matrix.Parse(source)
	if err != nil {
		return fault.New(fault.Outage, "the stored policy %.12s does not parse: %w", hash, err)
	}
	compiled, err := policy.MarshalBinary()
	if err != nil {
		return err
	}
	t.queue(statement{sql: "UPDATE policies SET compiled = $1 WHERE hash = $2", args: []value{compiled, hash}})
	return t.KeepPolicy(ctx, source, policy)
}

func (t *transaction) strings(ctx context.Context, q *query, sql string) (items []string, err error) {
	err = t.run(ctx, q.strings(sql, &items))
	return items, err
}

// PolicyHistory returns the org's policies, oldest first.
func (tx *Tx) PolicyHistory(ctx context.Context) (versions []PolicyVersion, err error) {
	err = tx.run(ctx, selectRows(tx.query(), tx.inOrg()+" ORDER BY from_seq", func(v PolicyVersion) { versions = append(versions, v) }))
	return versions, err
}
