//go:build unix

package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// trial does something once, and says how long it took.
type trial func() seconds

// race takes turns among the trials, so that a busy moment falls on all alike. It returns the median of each.
func race(rounds int, trials ...trial) []seconds {
	samples := make([][]seconds, len(trials))
	for range rounds {
		for i, try := range trials {
			samples[i] = append(samples[i], try())
		}
	}
	medians := make([]seconds, len(trials))
	for i := range samples {
		medians[i] = quantile(samples[i], 0.5)
	}
	return medians
}

func quantile[T cmp.Ordered](samples []T, q float64) T {
	slices.Sort(samples)
	return samples[int(q*float64(len(samples)-1))]
}

var onCPU = flag.Bool("cpu", false, "time by the processor, not the clock, for a busy machine; servers are not counted")

func timed(work func()) seconds {
	if *onCPU {
		before := cpuTime()
		work()
		return cpuTime() - before
	}
	start := time.Now()
	work()
	return seconds(time.Since(start).Seconds())
}

func cpuTime() (total seconds) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		check(syscall.Getrusage(who, &usage))
		total += seconds(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
	}
	return total
}

// run runs a command, which must end with the exit code.
func run(cmd *exec.Cmd, exit int) seconds {
	var complaint strings.Builder
	if cmd.Stderr == nil {
		cmd.Stderr = &complaint
	}
	var err error
	took := timed(func() { err = cmd.Run() })
	if cmd.ProcessState.ExitCode() != exit {
		failf("%s: want exit %d, got %v\n%s", cmd, exit, cmp.Or(err, errors.New("0")), &complaint)
	}
	return took
}

func output(cmd *exec.Cmd) string {
	var out strings.Builder
	cmd.Stdout = &out
	run(cmd, 0)
	return strings.TrimSpace(out.String())
}

// process is the trial of a whole process, from before it starts until it has ended.
func (l *lab) process(exit int, argv ...string) trial {
	return func() seconds { return run(l.command(argv...), exit) }
}

const peakMode = "peak-memory-of"

// peak returns the most resident memory that a command used. A fresh process starts it, because Linux counts the
// parent's memory as the child's.
func (l *lab) peak(argv ...string) megabytes {
	bytes := must(strconv.ParseFloat(output(l.command(append([]string{must(os.Executable()), peakMode}, argv...)...)), 64))
	return megabytes(bytes / 1e6)
}

func reportPeak(argv []string) (exit int) {
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	fmt.Println(peak)
	return 0
}
