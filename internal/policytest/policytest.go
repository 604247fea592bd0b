// Package policytest runs a file of expected answers and refusals against a sample org in memory.
package policytest

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
)

const formatHint = `a test looks like "- allow: MEMBER PERMISSION [TYPE:ID]"`

// Result is how one test went.
type Result struct {
	Name    string       `json:"name"`
	Line    int          `json:"line"`
	Passed  bool         `json:"passed"`
	Problem string       `json:"problem"`
	Answer  *book.Answer `json:"answer"` // the explanation, for a question that got another answer
}

// expectation is a question or a change, with what should come of it.
type expectation interface {
	// check leaves the problem empty if the expectation holds. An error means that it could not be tried.
	check(context.Context, *book.Book) (problem string, answer *book.Answer, err error)
}

type test struct {
	name string
	line int
	expectation
}

// Run returns a result for each test, in the order of the file. A file that is malformed, has no tests or describes an
// org that can't exist is an error; a test that names something unknown fails.
func Run(ctx context.Context, name string, data []byte, open seed.Opener) ([]Result, error) {
	org, tests, err := read(name, data, open)
	if err != nil {
		return nil, err
	}
	s := store.InMemory()
	defer s.Close()
	b := book.New(s, time.Now)
	if _, err := b.Apply(ctx, book.Caller{}, org.Declare, org.Founding); err != nil {
		return nil, err
	}
	results := make([]Result, len(tests))
	for i, t := range tests {
		problem, answer, err := t.check(ctx, b)
		if fault.Is(err, fault.Outage) {
			return nil, err
		} else if err != nil {
			problem = "the test is mistaken: " + describe(err)
		}
		results[i] = Result{Name: t.name, Line: t.line, Passed: problem == "", Problem: problem, Answer: answer}
	}
	return results, nil
}

func describe(err error) string {
	known := fault.Of(err)
	if known.Hint == "" {
		return known.Message
	}
	return known.Message + "; " + known.Hint
}

func read(name string, data []byte, open seed.Opener) (*seed.File, []test, error) {
	file, err := seed.Parse(name, data)
	if err != nil {
		return nil, nil, err
	}
	var r reader
	var org *seed.File
	if path := file.Root.Get("org"); path != nil {
		org, err = r.orgFile(file.Root, path, open)
	} else {
		org, err = file.File(open, "tests", "org")
	}
	if org != nil && org.Founding.SuperAdmin == "" {
		r.Failf(cmp.Or(file.Root.Get("org"), file.Root), "the sample org has no super_admin; add one, such as super_admin: root@example.com")
	}
	tests := r.tests(file.Root)
	errs := slices.Clone(fault.Parts(err))
	for _, problem := range r.Problems() {
		errs = append(errs, problem.Fault(name, formatHint))
	}
	return org, tests, fault.Join(errs)
}

// orgFile reads the sample org from a file of its own, whose paths start from its own folder.
func (r *reader) orgFile(root, n *doc.Node, open seed.Opener) (*seed.File, error) {
	for key := range r.Entries(root, "the file") {
		if slices.Contains(seed.Keys(), key.Text) {
			r.Failf(key, "the file has both org and %s; describe the sample org here or there", key.Text)
		} else if key.Text != "org" && key.Text != "tests" {
			r.Unknown(key, "key", key.Text, func() []string { return []string{"org", "tests"} })
		}
	}
	path := r.word(n, "org")
	if path == "" {
		return nil, nil
	}
	data, err := open(path)
	if err != nil {
		r.Failf(n, "the org can't be read: %v; give its path from the folder of this file", err)
		return nil, nil
	}
	return seed.Read(text.Printable(path), data, func(inner string) ([]byte, error) {
		if !filepath.IsAbs(inner) {
			inner = filepath.Join(filepath.Dir(path), inner)
		}
		return open(inner)
	})
}
