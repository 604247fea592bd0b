package policytest

import (
	"encoding/xml"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
)

const sampleOrg = `super_admin: root@example.com
resources: [{id: "fund:a"}, {id: "fund:b"}]
members:
  - {email: ines@example.com, external_id: ines, roles: [admin]}
  - {email: noor@example.com, external_id: noor, roles: [operator], pages: [kyc]}
  - {email: kai@example.com, external_id: kai, roles: [{role: fund_manager, scope: ["fund:a"]}]}
`

func open(path string) ([]byte, error) {
	switch filepath.ToSlash(path) {
	case "orgs/small.yaml":
		return []byte("policy: rules.yaml\nsuper_admin: root@example.com\n"), nil
	case "orgs/rules.yaml":
		return []byte(`{version: 1, top_role: boss, permissions: [read], roles: [{name: boss, allow: [read]}]}`), nil
	}
	return nil, fs.ErrNotExist
}

func run(t *testing.T, source string) []Result {
	t.Helper()
	results, err := Run(t.Context(), "t.yaml", []byte(source), open)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestWhatPassesAndWhatFails(t *testing.T) {
	cases := []struct{ test, problem string }{
		{`allow: noor kyc:view`, ""},
		{`allow: [kai, "yield:record", "pool:with space"], parent: "fund:a"`, ""},
		{`deny: noor yield:record, reason: page_required`, ""},
		{`deny: nobody kyc:view, reason: unknown_member`, ""},
		{`accept: page grant noor yield, as: ines`, ""},
		{`deny: noor yield:record`, ""}, // the change before was only tried
		{`accept: role assign noor cosigner, expires: 7d, as: ines`, ""},
		{`refuse: role assign noor admin, as: ines, rule: 1`, ""},

		{`allow: noor yield:record`, "expected allowed, but it is denied (page_required)"},
		{`deny: noor kyc:view`, "expected denied, but it is allowed"},
		{`deny: noor yield:record, reason: inactive`, "expected denied (inactive), but it is denied (page_required)"},
		{`accept: member remove ines, as: noor`, "expected it to be accepted, but rule 1 refuses it"},
		{`refuse: member remove noor, as: ines`, "expected a refusal"},
		{`refuse: page grant noor yield, as: noor, rule: 1`, "expected rule 1 to refuse it, but rule 2"},

		// Each of these would be denied or refused, but for the wrong cause.
		{`deny: nor kyc:view`, `no member "nor"`},
		{`deny: noor kyc:veiw`, "unknown permission"},
		{`deny: kai yield:record fnd:a`, "no resource type"},
		{`deny: kai yield:record fund:A`, `no resource "fund:A"`},
		{`deny: kai yield:record pool:x, parent: "fund:c"`, `no resource "fund:c"`},
		{`deny: kai transfers:cosign_fund_pool fund:a, with: lena`, `no member "lena"`},
		{`deny: noor yield:record member:nor`, `no member "nor"`},
		{`refuse: member remove kai, as: nor`, `no member "nor"`},
		{`refuse: member remove ky, as: noor`, "unknown member"},
		{`refuse: role assign kai admn, as: noor`, "unknown role"},
		{`refuse: scope add kai fund:c, as: noor`, "unknown resource"},
		{`refuse: invite new@example.com admn, as: noor`, "unknown role"},
		{`refuse: page grant noor yeild, as: kai`, "unknown page"},
		{`accept: page grant noor kyc, as: noor`, "already holds"},
	}
	source := sampleOrg + "tests:\n"
	for _, c := range cases {
		source += "  - {" + c.test + "}\n"
	}
	results := run(t, source)
	if len(results) != len(cases) {
		t.Fatalf("got %d results", len(results))
	}
	for i, c := range cases {
		if got := results[i]; got.Passed != (c.problem == "") || !strings.Contains(got.Problem, c.problem) || got.Line != i+8 {
			t.Errorf("%s: got %+v, want %q", c.test, got, c.problem)
		}
	}
}

func TestAnOrgFileFindsItsPolicyBesideIt(t *testing.T) {
	results := run(t, "org: orgs/small.yaml\ntests:\n  - {allow: root@example.com read, any: true}\n")
	if got := results[0]; !got.Passed || got.Name != "allow root@example.com read, any true" {
		t.Errorf("got %+v", got)
	}
}

func TestAMalformedFileRunsNothing(t *testing.T) {
	one := func(test string) string { return sampleOrg + "tests:\n  - " + test }
	const tests = "\ntests: [allow: a b]"
	for _, c := range []struct{ source, want string }{
		{sampleOrg, "has no tests"},
		{sampleOrg + "tests: []", "line 7: the file has no tests"},
		{"preset: funds" + tests, "no super_admin"},
		{"org: missing.yaml" + tests, "line 1: the org can't be read"},
		{"org: orgs/small.yaml\npreset: funds" + tests, "line 2: the file has both org and preset"},
		{sampleOrg + "  - {email: a@example.com, roles: [boss]}" + tests, `line 7: unknown role "boss"`},
		{one("noor kyc:view"), "line 8: a test needs exactly one of"},
		{one("{allow: a b, deny: a b}"), "exactly one of"},
		{one("deny: noor"), "two or three words"},
		{one("{deny: a b, reson: inactive}"), `unknown key "reson"`},
		{one("{deny: a b, reason: allowed}"), "reason must be"},
		{one("{allow: a b, as: ines}"), `unknown key "as"`},
		{one("refuse: member remove a"), `needs the key "as"`},
		{one("{refuse: member remove a, as: b, rule: 0}"), "no rule 0"},
		{one("{refuse: member remove a b, as: b}"), "can't take 2 arguments"},
		{one("{refuse: member remove a, as: b, scope: all}"), `unknown key "scope"`},
		{one("{refuse: invite a --role b, as: b}"), "takes no flags"},
		{one("{refuse: promote a, as: b}"), "no change that a test can try"},
	} {
		results, err := Run(t.Context(), "t.yaml", []byte(c.source), open)
		if results != nil || !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", strings.TrimPrefix(c.source, sampleOrg), err, c.want)
		}
	}
}

func TestJUnitCarriesTheExplanation(t *testing.T) {
	results := run(t, sampleOrg+"tests:\n  - allow: noor kyc:view\n  - {name: \"<a> & \\e\", allow: noor yield:record}\n")
	var out strings.Builder
	if err := WriteJUnit(&out, "t.yaml", results); err != nil {
		t.Fatal(err)
	}
	var report junitReport
	if err := xml.Unmarshal([]byte(out.String()), &report); err != nil {
		t.Fatal(err)
	}
	cases := report.Suite.Cases
	if report.Suite.Tests != 2 || report.Failures != 1 || cases[0].Failure != nil || !strings.HasPrefix(cases[1].Name, "<a> &") ||
		!strings.Contains(cases[1].Failure.Text, `✗ operator has yield:record only with page "yield"`) {
		t.Errorf("got %s", out.String())
	}
}
