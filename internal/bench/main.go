//go:build unix

// Bench measures Rolebook beside its peers and beside bare programs, and prints Markdown. From the repository's root:
//
//	go run -C internal/bench . [flags] [ROW...]
//
// docs/performance.md describes the method.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
)

type row struct {
	name    string
	measure func(*lab)
}

func rows() []row {
	return []row{
		{"decide", decideRow}, {"can", canRow}, {"can-cloud", canCloudRow}, {"import", importRow}, {"import-postgres", importPostgresRow},
		{"memory", memoryRow}, {"export", exportRow}, {"http", httpRow}, {"round-trips", roundTripsRow}, {"orgs", orgsRow},
		{"import-million", importMillionRow}, {"can-million", canMillionRow}, {"export-million", exportMillionRow}, {"startup", startupRow},
	}
}

func main() {
	if len(os.Args) > 2 && os.Args[1] == peakMode {
		os.Exit(reportPeak(os.Args[2:]))
	}
	var names []string
	for _, r := range rows() {
		names = append(names, r.name)
	}
	binary := flag.String("rolebook", "", "measure this `program`, rather than build the checkout")
	dir := flag.String("dir", "", "keep the files in this `folder`, and use the stores that it has")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "usage: go run -C internal/bench . [flags] [ROW...]\nrows: %s\n", strings.Join(names, " "))
		flag.PrintDefaults()
	}
	flag.Parse()
	if slices.ContainsFunc(flag.Args(), func(name string) bool { return !slices.Contains(names, name) }) {
		flag.Usage()
		os.Exit(2)
	}
	if err := measure(*binary, *dir, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func measure(binary, dir string, chosen []string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case failure:
			err = cause
		default:
			panic(cause)
		}
	}()
	l := newLab(ctx, binary, dir)
	defer l.close()
	fmt.Println("| Work | Measured | Figure | Ratio | Target | Holds |\n|---|---|--:|--:|---|---|")
	for _, r := range rows() {
		if len(chosen) == 0 || slices.Contains(chosen, r.name) {
			r.measure(l)
		}
	}
	return nil
}

// failure ends the run: no figure is worth printing after a step has failed, or a peer has disagreed.
type failure struct{ error }

func failf(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
