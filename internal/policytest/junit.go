package policytest

import (
	"encoding/xml"
	"io"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
)

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suite junitSuite `xml:"testsuite"`
}

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Line    int           `xml:"line,attr"`
	Failure *junitFailure `xml:"failure"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes results as the JUnit XML that CI systems show. The suite is the test file's name.
func WriteJUnit(w io.Writer, suite string, results []Result) error {
	report := junitReport{Suite: junitSuite{Name: suite}}
	for _, result := range results {
		c := junitCase{Name: result.Name, Class: suite, File: suite, Line: result.Line}
		if report.Tests++; !result.Passed {
			report.Failures++
			c.Failure = &junitFailure{Message: result.Problem, Text: result.Problem + "\n"}
			if result.Answer != nil {
				c.Failure.Text += wordSteps(result.Answer.Steps, "  ")
			}
		}
		report.Suite.Cases = append(report.Suite.Cases, c)
	}
	report.Suite.junitCounts = report.junitCounts
	body, err := xml.MarshalIndent(report, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(body)+"\n")
	return err
}

func wordSteps(steps []book.Step, indent string) string {
	var out strings.Builder
	for _, step := range steps {
		mark := "✗ "
		if step.OK {
			mark = "✓ "
		}
		out.WriteString(indent + mark + step.Detail + "\n" + wordSteps(step.Steps, indent+"  "))
	}
	return out.String()
}
