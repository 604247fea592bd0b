package book

import (
	"context"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// view is what has been read of one org at one moment. It reads more when asked for something new; asking for all
// that is needed at once, with need, only saves round trips. What it returns is shared and must not be changed.
type view struct {
	ctx      context.Context
	tx       *store.Tx // nil when nothing more can be read
	org      store.Org
	several  bool
	version  store.PolicyVersion
	source   []byte         // of a policy that is not stored yet
	written  *matrix.Policy // as its source says
	policy   *matrix.Policy // with the org's modules switched
	settings map[string]string
	now      time.Time

	names     map[string]*store.Member // by id, address and external id
	resources map[matrix.Ref]*store.Resource
	children  map[matrix.Ref][]matrix.Ref // of those whose children were asked for
	keys      map[string]*store.Key       // by id
	secrets   map[store.Secret]*store.Key
	session   *store.Session
	addresses [][]string // those that the last read wanted
	asked     map[request]bool
	// failed is the first read that failed. Whatever was concluded since is void, so every operation ends by checking it.
	failed error
}

type request struct {
	kind byte
	name string
}

func emptyView(org store.Org, now time.Time) *view {
	return &view{
		org: org, now: now, settings: map[string]string{}, names: map[string]*store.Member{},
		resources: map[matrix.Ref]*store.Resource{}, keys: map[string]*store.Key{}, secrets: map[store.Secret]*store.Key{},
		children: map[matrix.Ref][]matrix.Ref{}, asked: map[request]bool{},
	}
}

func newView(ctx context.Context, tx *store.Tx, now time.Time) *view {
	v := emptyView(tx.Org, now)
	v.ctx, v.tx = ctx, tx
	v.takeRules(tx)
	return v
}

func (v *view) takeRules(tx *store.Tx) {
	v.org, v.several, v.version, v.written, v.settings = tx.Org, tx.Several, tx.Version, tx.Policy, tx.Settings
	v.policy = switchModules(tx.Policy, tx.Settings)
}

const moduleSetting = "module."

func switchModules(policy *matrix.Policy, settings map[string]string) *matrix.Policy {
	for _, module := range policy.Modules {
		if setting, ok := settings[moduleSetting+module.Name]; ok && setting != strconv.FormatBool(module.Enabled) {
			policy = policy.WithModule(module.Name, setting == "true")
		}
	}
	return policy
}

// unasked returns the names that have not been asked for yet, and notes that they now have.
func unasked[S ~string](v *view, kind byte, names ...S) []S {
	var fresh []S
	for _, name := range names {
		if r := (request{kind, string(name)}); name != "" && !v.asked[r] {
			fresh, v.asked[r] = append(fresh, name), true
		}
	}
	return fresh
}

func (v *view) need(w store.Wants) {
	if v.tx == nil || v.failed != nil {
		return
	}
	w.Members = unasked(v, 'm', slices.DeleteFunc(w.Members, func(name string) bool { return v.names[name] != nil })...)
	if w.Resources = unasked(v, 'r', w.Resources...); v.asked[request{'a', "resources"}] {
		w.Resources = nil
	}
	w.Holders, w.Samples = unasked(v, 'h', w.Holders...), unasked(v, 's', w.Samples...)
	w.Reaching, w.Children = unasked(v, 'e', w.Reaching...), unasked(v, 'c', w.Children...)
	w.Keys = w.Keys && !v.asked[request{'k', "true"}] && unasked(v, 'k', strconv.FormatBool(w.Creators)) != nil
	if len(w.Members)+len(w.Resources)+len(w.Holders)+len(w.Samples)+len(w.Reaching)+len(w.Children)+len(w.Addresses) == 0 &&
		!w.Keys && w.Subject == "" && w.Code == "" && w.Token == "" {
		return
	}
	loaded, err := v.tx.Load(v.ctx, w)
	if v.failed = err; err != nil {
		return
	}
	v.keep(loaded)
	v.addresses = loaded.Addresses
	for _, r := range loaded.Resources { // ancestors too, so that naming one costs no further round trip
		v.asked[request{'r', string(r.Ref)}] = true
	}
	for _, r := range loaded.Children {
		v.resources[r.Ref], v.children[r.Parent] = r, append(v.children[r.Parent], r.Ref)
	}
}

func (v *view) keep(loaded *store.Loaded) {
	for _, m := range loaded.Members {
		v.keepMember(m)
	}
	for _, r := range loaded.Resources {
		v.resources[r.Ref] = r
	}
	for _, k := range loaded.Keys {
		v.keys[k.ID], v.secrets[k.Secret] = k, k
	}
	if loaded.Session != nil {
		v.session = loaded.Session
	}
}

func (v *view) keepMember(m *store.Member) {
	for name := range namesOf(m) {
		v.names[name] = m
	}
}

func namesOf(m *store.Member) iter.Seq[string] {
	return func(yield func(string) bool) {
		_ = yield(m.ID) && yield(m.Email) && m.ExternalID != "" && yield(store.NameKey(m.ExternalID))
	}
}

// needMembers reads every member.
func (v *view) needMembers() {
	if v.tx == nil || v.failed != nil || unasked(v, 'a', "members") == nil {
		return
	}
	for m, err := range v.tx.Members(v.ctx, store.MemberFilter{}) {
		if v.failed = err; err == nil {
			v.keepMember(m)
		}
	}
}

// needResources reads every resource.
func (v *view) needResources() {
	if v.tx == nil || v.failed != nil || unasked(v, 'a', "resources") == nil {
		return
	}
	for r, err := range v.tx.Resources(v.ctx, "") {
		if v.failed = err; err == nil {
			v.resources[r.Ref] = r
		}
	}
}

// member returns the member with an address, external id or id, or nil.
func (v *view) member(name string) *store.Member {
	if m := v.names[name]; m != nil || name == "" {
		return m
	}
	name = store.NameKey(name)
	if v.tx != nil && !v.asked[request{'a', "members"}] {
		v.need(store.Wants{Members: []string{name}})
	}
	return v.names[name]
}

// memberByID is member for an id that was stored, which once its member is gone may be someone's external id.
func (v *view) memberByID(id string) *store.Member {
	if m := v.member(id); m != nil && m.ID == id {
		return m
	}
	return nil
}

// known yields the members that have been read, in no order.
func (v *view) known() iter.Seq[*store.Member] {
	return func(yield func(*store.Member) bool) {
		for name, m := range v.names {
			if name == m.ID && !yield(m) {
				return
			}
		}
	}
}

// resource returns a stored resource, or nil.
func (v *view) resource(ref matrix.Ref) *store.Resource {
	if v.tx != nil && v.resources[ref] == nil && !v.asked[request{'a', "resources"}] {
		v.need(store.Wants{Resources: []matrix.Ref{ref}})
	}
	return v.resources[ref]
}

// state is an org as it is, or as a draft would leave it.
type state interface {
	rules() *matrix.Policy
	member(name string) *store.Member
	resource(ref matrix.Ref) *store.Resource
}

func (v *view) rules() *matrix.Policy { return v.policy }

// locate returns a resource with its stored owner and ancestors.
func locate(s state, ref matrix.Ref) *matrix.Resource {
	located := &matrix.Resource{Ref: ref}
	if ref.Type() == matrix.MemberType {
		located.Owner = ref.ID()
		return located
	}
	stored := s.resource(ref)
	if stored != nil {
		located.Owner = stored.Owner
	}
	for stored != nil && stored.Parent != "" && len(located.Ancestors) <= matrix.MaxResourceDepth {
		located.Ancestors = append(located.Ancestors, stored.Parent)
		stored = s.resource(stored.Parent)
	}
	return located
}

func wantMembers(w *store.Wants, names ...string) {
	for _, name := range names {
		w.Members = append(w.Members, store.NameKey(name))
	}
}

func wantResources(w *store.Wants, refs ...string) {
	for _, typed := range refs {
		if ref := matrix.Ref(typed); ref.Type() == matrix.MemberType {
			wantMembers(w, ref.ID())
		} else {
			w.Resources = append(w.Resources, ref)
		}
	}
}
