package opa

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// orgData is data.rolebook.org. It holds what decisions need and no more: no names, attributes, reasons or keys.
type orgData struct {
	policyData
	Members   map[string]memberData        `json:"members"`
	Names     map[string]string            `json:"names"`  // ids by address and by external id
	Scopes    map[string]map[string]refSet `json:"scopes"` // by member and role
	Resources map[matrix.Ref]resourceData  `json:"resources"`
}

type refSet map[matrix.Ref]bool

type memberData struct {
	ID          string           `json:"id"`
	Status      matrix.Status    `json:"status"`
	Plan        string           `json:"plan"`
	Pages       []string         `json:"pages"`
	Assignments []assignmentData `json:"assignments"`
}

type assignmentData struct {
	Column  string     `json:"column"`
	Expires *int64     `json:"expires,omitempty"`
	Scope   *scopeData `json:"scope,omitempty"`
}

type scopeData struct {
	Holder string   `json:"holder"`
	Types  []string `json:"types"`
}

type resourceData struct {
	Owner     string       `json:"owner"`
	Ancestors []matrix.Ref `json:"ancestors"`
}

func encodeOrg(org Org) ([]byte, error) {
	d := orgData{
		policyData: newPolicyData(org.Policy), Members: map[string]memberData{}, Names: map[string]string{},
		Scopes: map[string]map[string]refSet{}, Resources: map[matrix.Ref]resourceData{},
	}
	if org.Members != nil {
		for m, err := range org.Members {
			if err != nil {
				return nil, err
			}
			d.addMember(m)
		}
	}
	if org.Resources != nil {
		for resource, err := range org.Resources {
			if err != nil {
				return nil, err
			}
			d.Resources[resource.Ref] = resourceData{resource.Owner, list(slices.Clone(resource.Ancestors))}
		}
	}
	return json.Marshal(d)
}

func (d *orgData) addMember(m Member) {
	data := memberData{ID: m.ID, Status: m.Status, Plan: m.Plan, Pages: []string{}, Assignments: []assignmentData{}}
	for _, grant := range m.Pages {
		data.Pages = append(data.Pages, grant.Page)
	}
	for _, a := range m.Assignments {
		data.Assignments = append(data.Assignments, assignmentData{a.Role, nanoseconds(a.Expires), d.addScope(m.ID, &a)})
	}
	d.Members[m.ID] = data
	for _, name := range []string{m.Email, m.ExternalID} {
		if strings.Contains(name, "@") {
			name = text.Lower(name)
		}
		if name != "" {
			d.Names[name] = m.ID
		}
	}
}

func (d *orgData) addScope(holder string, a *matrix.Assignment) *scopeData {
	if a.Scope == nil {
		return nil
	}
	refs, types := refSet{}, []string{}
	for _, entry := range a.Scope.Entries() {
		refs[entry.Ref] = true
		if typ := entry.Ref.Type(); !slices.Contains(types, typ) {
			types = append(types, typ)
		}
	}
	if d.Scopes[holder] == nil {
		d.Scopes[holder] = map[string]refSet{}
	}
	d.Scopes[holder][a.Role] = refs
	return &scopeData{holder, types}
}

// nanoseconds puts an expiry on OPA's clock, which spans only the years 1678 to 2262.
func nanoseconds(expires time.Time) *int64 {
	switch {
	case expires.IsZero():
		return nil
	case expires.After(time.Unix(0, math.MaxInt64)):
		return new(int64(math.MaxInt64))
	case expires.Before(time.Unix(0, 0)):
		return new(int64(0))
	}
	return new(expires.UnixNano())
}
