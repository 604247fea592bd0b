package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rolebook/rolebook/matrix"
)

// Finding is one way in which a store is not what its audit log says.
type Finding struct {
	Kind    string `json:"kind"`          // "entry", "checkpoint", or the name of a table
	Seq     int64  `json:"seq,omitempty"` // of the entry at fault
	Target  string `json:"target,omitempty"`
	Problem string `json:"problem"`

	Resource matrix.Ref `json:"-"` // if Problem names one
}

// Verify checks the org's hash chain, and that its tables, past rows included, are exactly what the log says.
func (tx *Tx) Verify(ctx context.Context) ([]Finding, error) {
	var findings []Finding
	for _, check := range []func(context.Context) ([]Finding, error){tx.verifyChain, tx.verifyRows, tx.verifyPolicies} {
		found, err := check(ctx)
		if bad, ok := errors.AsType[*damage](err); ok {
			found = append(found, Finding{Kind: "store", Problem: bad.Error()})
		} else if err != nil {
			return nil, err
		}
		findings = append(findings, found...)
	}
	return findings, nil
}

// verifyChain finds the first entry that was edited, removed or moved.
func (tx *Tx) verifyChain(ctx context.Context) ([]Finding, error) {
	broken := func(seq int64, problem string) ([]Finding, error) {
		return []Finding{{Kind: "entry", Seq: seq, Problem: fmt.Sprintf("audit entry %d %s", seq, problem)}}, nil
	}
	hashes, last := chain{last: tx.Org.ID}, Entry{}
	var values []value
	for entry, err := range tx.Audit(ctx, AuditFilter{After: math.MinInt64 + 1}) {
		values = appendValues(values[:0], entry.fields())
		switch bad, isDamage := errors.AsType[*damage](err); {
		case isDamage:
			return broken(last.Seq+1, "was edited: "+bad.Error())
		case err != nil:
			return nil, err
		case entry.Seq > last.Seq+1:
			return broken(last.Seq+1, "was removed")
		case entry.Seq <= last.Seq:
			return broken(entry.Seq, "was added from outside")
		case hashes.next(values[:len(values)-1]) != entry.Hash:
			return broken(entry.Seq, "was edited or moved: its hash does not follow from its contents and the entry before")
		case entry.Seq == 1 && (entry.Target != tx.Org.Name || !entry.At.Equal(tx.Org.Created)):
			return broken(1, fmt.Sprintf("founded the org %q, whose name or date has since been changed", entry.Target))
		}
		last = entry
	}
	switch {
	case last.Seq < tx.Org.HeadSeq:
		return broken(last.Seq+1, "was removed, with any after it")
	case last.Seq > tx.Org.HeadSeq:
		return broken(tx.Org.HeadSeq+1, "lies past the org's record of its last entry")
	case last.Hash != tx.Org.HeadHash || !last.At.Equal(tx.Org.HeadAt):
		return broken(last.Seq, "is not the one that the org recorded as its last")
	}
	return nil, nil
}

// verifyPolicies checks each policy's text against its hash, and all that is derived from it against the text.
func (tx *Tx) verifyPolicies(ctx context.Context) (findings []Finding, err error) {
	versions, err := tx.PolicyHistory(ctx)
	if tx.policyProblems == nil {
		tx.policyProblems = map[string]string{}
	}
	reported := map[string]bool{}
	for i := 0; i < len(versions) && err == nil; i++ {
		v := versions[i]
		problem, checked := tx.policyProblems[v.Hash]
		if !checked {
			if problem, err = tx.policyProblem(ctx, v.Hash); err != nil {
				break
			}
			tx.policyProblems[v.Hash] = problem
		}
		if problem != "" && !reported[v.Hash] {
			reported[v.Hash] = true
			target := fmt.Sprintf("policy version %d", v.Version)
			findings = append(findings, Finding{Kind: policiesTable.name, Target: target, Problem: target + ": " + problem})
		}
	}
	return findings, err
}

func (tx *Tx) policyProblem(ctx context.Context, hash string) (string, error) {
	var source, other, role, module, short, signIn, page string
	var global, enabled int64
	var compiled []byte
	var roles, pages []value
	collect := func(t *table, into *[]value, fields ...field) statement {
		return statement{sql: t.selectAll() + " WHERE hash = $1", args: []value{hash}, into: fields, each: func() error {
			*into = appendValues(*into, fields)
			return nil
		}}
	}
	err := tx.run(ctx,
		statement{sql: "SELECT compiled, source FROM policies WHERE hash = $1", args: []value{hash}, into: []field{&compiled, &source}},
		collect(policyRolesTable, &roles, &other, &role, &global, &module, &short, &enabled, &signIn),
		collect(policyPagesTable, &pages, &other, &role, &page))
	if err != nil {
		return "", err
	}
	policy, err := matrix.Parse([]byte(source))
	if err != nil || PolicyHash([]byte(source)) != hash {
		return "its text was changed or removed", nil
	}
	// A compiled form that does not load is never used.
	if cached := new(matrix.Policy); cached.UnmarshalBinary(compiled) == nil {
		want, _ := policy.MarshalBinary()
		if got, _ := cached.MarshalBinary(); !bytes.Equal(got, want) {
			return "its compiled form is not what its text says", nil
		}
	}
	wantRoles, wantPages := viewRows(hash, policy)
	if !sameRows(policyRolesTable, roles, wantRoles) || !sameRows(policyPagesTable, pages, wantPages) {
		return "what the SQL views know of it is not what its text says", nil
	}
	return "", nil
}

func sameRows(t *table, a, b []value) bool {
	sorted := func(values []value) (rows []string) {
		for one := range slices.Chunk(values, len(t.columns)) {
			rows = append(rows, jsonText(one))
		}
		slices.SortFunc(rows, cmp.Compare)
		return rows
	}
	return slices.Equal(sorted(a), sorted(b))
}
