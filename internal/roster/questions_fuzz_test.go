package roster_test

import (
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/roster"
)

func FuzzQuestions(f *testing.F) {
	f.Add("a@x,p:q,d:1\nA <b@x>,p:q,\n")
	f.Add("Title\nPermission;Email;with;owner;parent\np;a@x;\"b@x;c@x\";a@x;d:1\n")
	f.Add("| member | permission |\n|-|-|\n| a@x | p |\n")
	f.Fuzz(func(t *testing.T, source string) {
		questions, _, err := roster.ReadQuestions("-", []byte(source))
		if err == nil && len(questions) == 0 || err != nil && !fault.Is(err, fault.Input) {
			t.Fatalf("%d questions and the error %v", len(questions), err)
		}
		for _, q := range questions {
			if err == nil && (q.Member == "" || q.Permission == "" || q.Place == "") {
				t.Fatalf("%+v was taken for a question", q)
			}
		}
	})
}
