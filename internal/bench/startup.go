//go:build unix

package main

import (
	"cmp"
	"debug/buildinfo"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// startupRow prints a table of its own: what each module's packages take to initialise.
func startupRow(l *lab) {
	const rounds, least = 101, seconds(20e-6)
	info := must(buildinfo.ReadFile(l.rolebook()))
	samples, heap := map[string][]seconds{}, map[string]int{}
	for round := range rounds {
		var trace strings.Builder
		cmd := l.command(l.rolebook(), "version")
		cmd.Env, cmd.Stderr = append(cmd.Env, "GODEBUG=inittrace=1"), &trace
		run(cmd, 0)
		clear(heap)
		for line := range strings.Lines(trace.String()) {
			var pkg string
			var at, ms float64
			var bytes int
			must(fmt.Sscanf(line, "init %s @%f ms, %f ms clock, %d bytes", &pkg, &at, &ms, &bytes))
			module := moduleOf(info, pkg)
			if samples[module] == nil {
				samples[module] = make([]seconds, rounds)
			}
			samples[module][round] += seconds(ms / 1000)
			heap[module] += bytes
		}
	}
	median := func(module string) seconds { return quantile(samples[module], 0.5) }
	fmt.Println("\n| Module | Start-up | Allocated |\n|---|--:|--:|")
	var total, rest seconds
	var totalHeap, restHeap, others int
	for _, module := range slices.SortedFunc(maps.Keys(samples), func(a, b string) int { return cmp.Compare(median(b), median(a)) }) {
		if total, totalHeap = total+median(module), totalHeap+heap[module]; median(module) < least {
			rest, restHeap, others = rest+median(module), restHeap+heap[module], others+1
			continue
		}
		fmt.Printf("| %s | %s | %d kB |\n", module, median(module), heap[module]/1000)
	}
	fmt.Printf("| %d others, each under %s | %s | %d kB |\n| All | %s | %d kB |\n", others, least, rest, restHeap/1000, total, totalHeap/1000)
}

func moduleOf(info *buildinfo.BuildInfo, pkg string) string {
	pkg, longest := strings.ReplaceAll(pkg, "%2e", "."), ""
	for _, module := range append(slices.Clone(info.Deps), &info.Main) {
		if strings.HasPrefix(pkg+"/", module.Path+"/") && len(module.Path) > len(longest) {
			longest = module.Path
		}
	}
	return cmp.Or(longest, "Go's standard library")
}
