package book

import (
	"context"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// Subject is whom a question is about. Its zero value is the caller.
type Subject struct {
	Member string // an address, external id or id; or key:NAME
	Secret string // of a key
}

// Ask is a question as it was typed.
type Ask struct {
	Subject
	Permission    string
	Resource      string
	Parent, Owner string // of a resource that is not stored
	With          []string
	Any           bool
	// Exact takes the permission only as the policy spells it, as a program's question should be.
	Exact bool
}

func (a Ask) wants(w *store.Wants) {
	if strings.HasPrefix(a.Member, keyLabel) || a.Secret != "" {
		w.Keys, w.Creators = true, true
	} else {
		wantMembers(w, a.Member)
	}
	wantMembers(w, a.Owner)
	wantMembers(w, a.With...)
	wantResources(w, a.Resource, a.Parent)
}

// Expect reads at once what the questions will need.
func (r *Reader) Expect(asks []Ask) {
	var w store.Wants
	for _, ask := range asks {
		ask.wants(&w)
	}
	r.then.need(w)
}

// asker is a subject that has been looked up. A key comes with its creator.
type asker struct {
	member *store.Member
	key    *store.Key
	self   bool
}

func (r *Reader) asker(s Subject) (asker, error) {
	var found asker
	switch name, isKey := strings.CutPrefix(s.Member, keyLabel); {
	case s == Subject{} && r.unlimited():
		return found, fault.Inputf("the question names no member").Hintf("give an address, external id or id")
	case s == Subject{}:
		return asker{r.member, r.key, true}, nil
	case s.Secret != "":
		found.key, name = r.then.keyBySecret(s.Secret), "(secret)"
		fallthrough
	case isKey:
		if s.Secret == "" {
			found.key = r.then.key(name)
		}
		if found.key == nil {
			found.key = &store.Key{Name: text.Clip(name), Revoked: r.then.now}
		} else {
			found.member = r.then.memberByID(found.key.Created.ByID)
		}
		if found.self = r.is(found.member) || r.key != nil && r.key.ID == found.key.ID; found.self || r.decides() {
			return found, nil
		}
		return found, firstError(r.may(matrix.OpListKeys), r.mayReadAbout(found.member))
	}
	found.member = r.then.member(s.Member)
	found.self = r.is(found.member)
	return found, r.mayReadAbout(found.member)
}

func (v *view) keyBySecret(secret string) *store.Key {
	v.need(store.Wants{Keys: true})
	return v.secrets[hashSecret(text.Trim(secret))]
}

func (a asker) question(v *view) matrix.Question {
	q := matrix.Question{Key: narrowing(a.key), At: v.now}
	if a.member != nil {
		q.Member = &a.member.Member
	}
	return q
}

// question checks what was typed, and looks up what it names.
func (r *Reader) question(ask Ask) (q matrix.Question, who asker, err error) {
	if q, who, err = r.situation(ask); err == nil {
		q.Permission, err = r.permission(ask)
	}
	return q, who, err
}

// situation is a question without its permission.
func (r *Reader) situation(ask Ask) (q matrix.Question, who asker, err error) {
	if who, err = r.asker(ask.Subject); err != nil {
		return q, who, r.checked(err)
	}
	q = who.question(r.then)
	q.Any, q.With = ask.Any, r.coSigners(ask)
	if q.Resource, err = r.place(ask); err == nil && q.Resource != nil && (!who.self || len(q.With) > 0) {
		err = r.mayAskOn(q.Resource.Ref)
	}
	return q, who, r.checked(err)
}

func (r *Reader) coSigners(ask Ask) (members []*matrix.Member) {
	for _, name := range ask.With {
		if m := r.then.member(name); m != nil {
			members = append(members, &m.Member)
		}
	}
	return members
}

// mustExist is for the questions to which an empty answer would hide a slip in the name.
func (r *Reader) mustExist(who asker, s Subject) error {
	switch {
	case who.key != nil && who.key.ID == "":
		return fault.New(fault.Unknown, "unknown key %q", who.key.Name).Hintf("rolebook key list shows them all")
	case who.key == nil && who.member == nil:
		return r.unknownMember(s.Member)
	}
	return nil
}

// UnknownPermission is the cause of the error for a question about a permission that the policy lacks.
type UnknownPermission struct{ error }

func (r *Reader) permission(ask Ask) (string, error) {
	policy := r.then.policy
	switch {
	case policy.Permission(ask.Permission) != nil:
		return ask.Permission, nil
	case ask.Exact:
		return "", fault.New(fault.Unknown, "%w", UnknownPermission{fault.Inputf("unknown permission %q", text.Clip(ask.Permission))})
	}
	return FindPermission(policy, ask.Permission)
}

// place returns the resource of a question, with the facts that are stored or supplied.
func (r *Reader) place(ask Ask) (*matrix.Resource, error) {
	v := r.then
	switch {
	case ask.Resource == "" && (ask.Parent != "" || ask.Owner != ""):
		return nil, fault.Inputf("a parent or owner needs a resource").Hintf("name one as TYPE:ID")
	case ask.Resource == "":
		return nil, nil
	}
	ref, err := findRef(v, ask.Resource)
	if err != nil {
		return nil, err
	}
	// Whether the facts are taken or contradicted would tell what is stored.
	if ask.Parent != "" || ask.Owner != "" {
		if err := firstError(r.mayAskOn(ref), r.mayAskOn(matrix.Ref(ask.Parent))); err != nil {
			return nil, err
		}
	}
	located := locate(v, ref)
	stored := ref.Type() == matrix.MemberType || v.resource(ref) != nil
	contradiction := func(fact string) error {
		return fault.Inputf("%s is stored, and that is not its %s", ask.Resource, fact).Hintf("leave the %s out: the stored facts hold", fact)
	}
	if ask.Parent != "" {
		parent, err := findParent(v, ref, ask.Parent)
		switch {
		case err != nil:
			return nil, err
		case !stored:
			located.Ancestors = append([]matrix.Ref{parent}, locate(v, parent).Ancestors...)
		case located.Ancestors == nil || located.Ancestors[0] != parent:
			return nil, contradiction("parent")
		}
	}
	if ask.Owner != "" {
		switch owner := orZero(v.member(ask.Owner)).ID; {
		case !stored:
			located.Owner = owner
		case owner == "" || owner != located.Owner:
			return nil, contradiction("owner")
		}
	}
	return located, nil
}

// Verdict is a decision, and whom it turned out to be about.
type Verdict struct {
	matrix.Decision
	Permission string // as the policy spells it
	who        asker
}

// Email returns the address of the member who was asked about, or of a key's creator; or "".
func (v Verdict) Email() string { return orZero(v.who.member).Email }

// Decide answers a question without saying why.
func (r *Reader) Decide(ask Ask) (Verdict, error) {
	q, who, err := r.question(ask)
	if err != nil {
		return Verdict{}, err
	}
	return Verdict{r.then.policy.Decide(&q), q.Permission, who}, nil
}

// DecideRank says whether a subject holds a role or plan, or one above it. A narrow key holds neither.
func (r *Reader) DecideRank(subject Subject, role, plan string) (decision matrix.Decision, currentPlan string, err error) {
	who, err := r.asker(subject)
	if err = r.checked(err); err != nil {
		return decision, "", err
	}
	q, policy := who.question(r.then), r.then.policy
	switch {
	case q.Key != nil && !q.Key.Valid(q.At):
		return matrix.Decision{Reason: matrix.KeyInvalid}, "", nil
	case q.Key != nil && !q.Key.Unlimited:
		return matrix.Decision{Reason: matrix.KeyScopeMissing}, "", nil
	case role == "":
		decision = policy.DecidePlan(q.Member, plan)
	default:
		decision = policy.DecideRole(q.Member, role, q.At)
	}
	return decision, orZero(who.member).Plan, nil
}

// Answer is a decision with its reasons, and for a denial what would change it.
type Answer struct {
	Allowed    bool          `json:"allowed"`
	Reason     matrix.Reason `json:"reason"`
	Member     string        `json:"member"`
	Permission string        `json:"permission"`
	Resource   string        `json:"resource"`
	Role       string        `json:"role"`
	Steps      []Step        `json:"steps"`
	Remedies   []Remedy      `json:"remedies"`
	Hints      []string      `json:"hints,omitempty"` // what else to try, where no change would help
	Action     string        `json:"-"`               // the permission as words that follow "can"
}

// Step is one fact of an explanation.
type Step struct {
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
	Role   string `json:"role,omitempty"`
	Steps  []Step `json:"steps,omitempty"`
}

func showStep(s matrix.Step) Step { return Step{s.OK, s.Detail, s.Role, mapped(s.Steps, showStep)} }

// Can answers one question. Unless told to be brief, it says why and looks for remedies.
func (b *Book) Can(ctx context.Context, caller Caller, ask Ask, brief bool) (answer Answer, err error) {
	err = b.read(ctx, caller, ask.wants, func(r *Reader) error {
		if brief {
			verdict, err := r.Decide(ask)
			answer = Answer{Allowed: verdict.Allowed, Reason: verdict.Reason}
			return err
		}
		answer, err = r.Explain(ask)
		return err
	})
	if err != nil {
		return Answer{}, err
	}
	return answer, nil
}

// Explain answers a question, says why, and for a denial looks for remedies.
func (r *Reader) Explain(ask Ask) (Answer, error) {
	q, who, err := r.question(ask)
	if err != nil {
		return Answer{}, err
	}
	masked := r.masked()
	show := func(ref matrix.Ref) matrix.Ref {
		if string(ref) == ask.Resource || string(ref) == ask.Parent {
			return ref
		}
		return masked.ref(ref)
	}
	e := r.then.policy.Explain(&q, matrix.Naming{Resource: show, Member: func(id string) string {
		if m := r.then.memberByID(id); m != nil && r.mayReadAbout(m) == nil {
			return m.Email
		}
		return ""
	}})
	answer := Answer{
		Allowed: e.Allowed, Reason: e.Reason, Member: ask.Member, Permission: q.Permission, Resource: ask.Resource, Role: e.Role,
		Steps: mapped(e.Steps, showStep), Remedies: []Remedy{}, Action: e.Action,
	}
	if who.key != nil {
		answer.Member = keyLabel + who.key.Name
	} else if who.member != nil {
		answer.Member = who.member.Email
	}
	if !e.Allowed {
		denied := denial{Reader: r, ask: ask, q: q, who: who, reason: e.Reason, show: show}
		answer.Remedies, answer.Hints = denied.advice()
	}
	return answer, r.checked(nil)
}
