package roster_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/roster"
)

func TestQuestions(t *testing.T) {
	for source, want := range map[string]string{
		"a@x,p,d:1": "a@x p d:1 [] <nil>",
		"Resource,Email,Permission,note\nd:1,A <a@x.org>,p,why":                        "a@x.org p d:1 [] <nil>",
		"| Read me |\n|-|\n| first |\n\n| member | permission |\n|-|-|\n| a@x | p |\n": "a@x p  [q has several tables; only the one at q line 5 is read] <nil>",
		"member,permission,target\na@x,p,d:1":                                          "a@x p  [q row 1: no column is named resource, and these are left out: target] <nil>",
		"member,permission,resourse\na@x,p,d:1":                                        `"resourse" is misspelt`,
		"member,email,permission\na@x,b@x,p":                                           `"email" is misspelt or there twice`,
		"a@x,p,d:1,d:2":                                                                "row 1 is not a question",
	} {
		questions, warnings, err := roster.ReadQuestions("q", []byte(source))
		var got strings.Builder
		for _, q := range questions {
			fmt.Fprintf(&got, "%s %s %s ", q.Member, q.Permission, q.Resource)
		}
		if fmt.Fprint(&got, warnings, " ", err); !strings.Contains(got.String(), want) {
			t.Errorf("%q gives %s; want %s", source, &got, want)
		}
	}
}
