package matrix_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
)

func drawn(steps []matrix.Step, indent string) string {
	var out strings.Builder
	for _, step := range steps {
		out.WriteString(indent + map[bool]string{true: "+ ", false: "- "}[step.OK] + step.Detail + "\n" + drawn(step.Steps, indent+"  "))
	}
	return out.String()
}

func TestAnExplanationInFull(t *testing.T) {
	clerk := within("clerk", "fund:a")
	clerk.Granted = matrix.Grant{By: "kim@example.com", ByID: "kim", At: worldtest.Now().AddDate(0, -1, 0)}
	ann := member("ann", ending(clerk, time.Hour), role("filer"))
	ann.Since = worldtest.Now().AddDate(-1, 0, 0)
	a := ask(ann, "both").ownedBy("bea")
	const want = `+ active member since 2029-01-15
+ holds clerk, granted by kim@example.com on 2029-12-15; it expires on 2030-01-15 at 13:00 UTC
- clerk has both on 2 conditions
  + with page "files", which comes with filer
  - only on what ann owns; pool:p belongs to bea@example.com
+ holds filer
- filer does not have both
`
	naming := matrix.Naming{Member: func(id string) string { return id + "@example.com" }}
	if got := drawn(parse(t, office).Explain(&a.Question, naming).Steps, ""); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTheWordsForEachFact(t *testing.T) {
	p, boss, clerk := parse(t, office), member("kim", role("boss")), within("clerk", "fund:a")
	ann := member("ann", clerk)
	for line, a := range map[string]asking{
		`- no member of this org has that address or id`:                                         ask(nil, "plain"),
		`- invited, and has not accepted yet`:                                                    ask(withStatus(ann, matrix.StatusInvited), "plain"),
		`- deactivated`:                                                                          ask(withStatus(ann, matrix.StatusInactive), "plain"),
		`- the policy has no permission "fly"`:                                                   ask(ann, "fly"),
		`- module tax is disabled, so nobody has tax:file`:                                       ask(boss, "tax:file"),
		`- holds no role`:                                                                        ask(member("m"), "plain"),
		`- held clerk, but it expired on 2030-01-15 at 12:00 UTC`:                                ask(member("m", ending(clerk, 0)), "plain"),
		`- held signer, but it counts only beside clerk`:                                         ask(member("m", role("signer")), "extra"),
		`- boss does not have never: the policy makes an exception with "no"`:                    ask(boss, "never"),
		`+ intern has plain (inherited from deputy, which inherits it from boss, through "*")`:   ask(member("m", role("intern")), "plain"),
		`+ plan pro has extra`:                                                                   ask(onPlan(ann, "pro"), "extra"),
		`- clerk has paged only with page "files"; ann has no pages`:                             ask(ann, "paged"),
		`- clerk has paged only with page "files"; ann has: money`:                               ask(withPage(ann, "money"), "paged"),
		`- clerk has paired only together with the role signer, which ann does not hold`:         ask(ann, "paired"),
		`- clerk has paired only together with the role signer, which m no longer holds`:         ask(member("m", clerk, ending(role("signer"), 0)), "paired"),
		`- clerk has owned only on what ann owns; the question names no resource`:                ask(ann, "owned"),
		`- clerk has owned only on what ann owns; pool:p has no known owner`:                     ask(ann, "owned").ownedBy(""),
		`- or clerk has either only on what ann owns; ann does not own pool:p`:                   ask(ann, "either").ownedBy("bea"),
		`+ clerk has owned on what ann owns, and ann owns pool:p`:                                ask(ann, "owned").ownedBy("ann"),
		`+ clerk has scoped within ann's scope, which has fund:a; pool:p is in it`:               ask(ann, "scoped").on("pool:p", "fund:a"),
		`- clerk has scoped only within ann's scope, which has fund:a and not fund:b`:            ask(ann, "scoped").on("fund:b"),
		`- clerk has scoped only within ann's scope, which has fund:a; pool:p is in fund:b`:      ask(ann, "scoped").on("pool:p", "fund:b"),
		`- clerk has scoped only within m's scope, which is empty; pool:p is in no known fund`:   ask(member("m", within("clerk")), "scoped").on("pool:p"),
		`- teller has plain only within m's scope; the question names no resource`:               ask(member("m", within("teller", "fund:a")), "plain"),
		`  - only when 2 members who each qualify sign together; ann signs alone`:                ask(ann, "signed").on("fund:a"),
		`  - only when 2 members who each qualify sign together; not qualified: kim@example.com`: ask(ann, "signed").on("fund:a").with(boss),
		`  + when 2 members who each qualify sign together: ann and bea@example.com`:             ask(ann, "signed").on("fund:a").with(member("bea", clerk)),
		`- key "ci" is revoked or unknown`:                                                       ask(ann, "plain").by(matrix.Key{Revoked: true}),
		`- key "ci" expired on 2030-01-15 at 12:00 UTC`:                                          ask(ann, "plain").by(matrix.Key{Expires: worldtest.Now()}),
		`- the member who made key "ci" is gone`:                                                 ask(nil, "plain").by(matrix.Key{}),
		`- the key's scopes lack plain; it has: none`:                                            ask(ann, "plain").by(matrix.Key{}),
	} {
		if got := drawn(p.Explain(&a.Question, matrix.Naming{}).Steps, ""); !strings.Contains("\n"+got, "\n"+line+"\n") {
			t.Errorf("want the line\n%s\nin\n%s", line, got)
		}
	}
}

func TestAnExplanationShowsResourcesOnlyThroughItsNaming(t *testing.T) {
	p, ann := parse(t, office), member("ann", within("clerk", "fund:secret1"))
	mask := matrix.Naming{Resource: func(ref matrix.Ref) matrix.Ref { return matrix.Ref(ref.Type() + ":***") }}
	for _, a := range []asking{
		ask(ann, "scoped").on("pool:secret2", "fund:secret1"), ask(ann, "scoped").on("pool:secret2", "fund:secret3"),
		ask(ann, "scoped").on("fund:secret3"), ask(ann, "scoped").onAny(), ask(ann, "owned").on("pool:secret2"),
	} {
		if got := drawn(p.Explain(&a.Question, mask).Steps, ""); strings.Contains(got, "secret") || !strings.Contains(got, "***") {
			t.Errorf("got\n%s", got)
		}
	}
}

func TestADescriptionBecomesAnActionOnlyWhereItReads(t *testing.T) {
	for description, want := range map[string]string{
		"Edit one's pools.": "edit their pools", "Can view KYC": "view KYC", "Access the vault": "access the vault",
		"": "use p", "Billing": "use p", "DNS records": "use p", "Editing pools": "use p", "Pools and funds": "use p", "Größe ändern": "use p",
	} {
		p := parse(t, fmt.Sprintf(`{version: 1, top_role: a, roles: [a], permissions: [{name: p, description: %q}]}`, description))
		if got := p.Explain(&matrix.Question{Permission: "p"}, matrix.Naming{}).Action; got != want {
			t.Errorf("%q: got %q, want %q", description, got, want)
		}
	}
}
