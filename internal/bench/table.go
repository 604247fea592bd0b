//go:build unix

package main

import (
	"fmt"
	"math"
	"strconv"
)

// table prints the lines about one piece of work.
type table struct{ work string }

func (t *table) line(what, figure, ratio, target, holds string) {
	fmt.Printf("| %s | %s | %s | %s | %s | %s |\n", t.work, what, figure, ratio, target, holds)
	t.work = ""
}

func (t *table) figure(what, figure string) { t.line(what, figure, "", "", "") }

// beside gives a time, and its ratio to another, without a target.
func (t *table) beside(what string, took, base seconds, baseName string) {
	t.line(what, took.String(), times(float64(took/base))+" "+baseName, "", "")
}

func (t *table) atMost(what string, took, base seconds, baseName string, limit float64) {
	ratio := float64(took / base)
	t.line(what, took.String(), times(ratio)+" "+baseName, fmt.Sprintf("≤ %g×", limit), verdict(ratio <= limit))
}

func (t *table) under(what string, peak, limit megabytes) {
	t.line(what, peak.String(), "", "< "+limit.String(), verdict(peak < limit))
}

func verdict(holds bool) string {
	if holds {
		return "yes"
	}
	return "**no**"
}

func times(ratio float64) string { return rounded(ratio) + "×" }

// rounded keeps three significant digits.
func rounded(x float64) string {
	if x >= 1000 {
		unit := math.Pow(10, math.Floor(math.Log10(x))-2)
		return grouped(int(math.Round(x/unit) * unit))
	}
	return strconv.FormatFloat(x, 'f', min(2, 2-int(math.Log10(max(x, 1)))), 64)
}

func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

type seconds float64

func (s seconds) String() string {
	value := float64(s)
	for _, unit := range []string{" s", " ms", " µs"} {
		if value >= 1 {
			return rounded(value) + unit
		}
		value *= 1000
	}
	return rounded(value) + " ns"
}

type megabytes float64

func (m megabytes) String() string { return grouped(int(math.Round(float64(m)))) + " MB" }
