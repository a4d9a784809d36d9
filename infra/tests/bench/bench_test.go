//go:build bench

// Package bench measures the figures of docs/reference/performance.md, and prints them as its tables. It needs Linux.
//
// It reports and never judges: a test here fails only when a request does.
package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// rounds is how often each figure is measured, turn about with what it is compared to.
const rounds = 5

func TestMachine(t *testing.T) {
	model := regexp.MustCompile(`model name\s*: (.*)`).FindStringSubmatch(read(t, "/proc/cpuinfo"))
	if model == nil {
		model = []string{"", "an unnamed CPU"}
	}
	fmt.Printf("\n%d cores of %s, %s, %s/%s\n", runtime.NumCPU(), model[1], runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// samples are one figure's measurements.
type samples []float64

func (s samples) median() float64 { return slices.Sorted(slices.Values(s))[len(s)/2] }

// show gives the median, and the range after it.
func (s samples) show(decimals int) string {
	return fmt.Sprintf("%.[1]*[2]f (%.[1]*[3]f–%.[1]*[4]f)", decimals, s.median(), slices.Min(s), slices.Max(s))
}

// over divides round by round, so that a slow minute weighs on both sides.
func (s samples) over(other samples) (ratios samples) {
	for i := range s {
		ratios = append(ratios, s[i]/other[i])
	}
	return ratios
}

func printTable(title string, head []string, rows [][]string) {
	fmt.Printf("\n%s\n\n| %s |\n|%s\n", title, strings.Join(head, " | "), strings.Repeat("---|", len(head)))
	for _, row := range rows {
		fmt.Printf("| %s |\n", strings.Join(row, " | "))
	}
	fmt.Println()
}

func ms(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// build compiles a package as a release does.
func build(t *testing.T, pkg, arch string) string {
	path := t.TempDir() + "/main"
	err := peers.Exec(t.Context(), must.Get(samtemplate.Root()), "env", "CGO_ENABLED=0", "GOARCH="+arch,
		"go", "build", "-tags=lambda.norpc", "-ldflags=-s -w", "-o", path, pkg)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// process is a running program, by its id.
type process int

// cpu is the user and system time of all its threads.
func (p process) cpu(t *testing.T) time.Duration {
	var used unix.Timespec
	// This is the id that clock_getcpuclockid gives.
	if err := unix.ClockGettime(int32(^p<<3|2), &used); err != nil {
		t.Fatal(err)
	}
	return time.Duration(used.Nano())
}

func (p process) child(t *testing.T) process {
	for _, path := range must.Get(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", p))) {
		if ids := strings.Fields(read(t, path)); len(ids) > 0 {
			return process(must.Get(strconv.Atoi(ids[0])))
		}
	}
	t.Fatalf("process %d has started no other", p)
	return 0
}

// memory is a field of its status, such as VmRSS or its peak VmHWM, in MiB.
func (p process) memory(t *testing.T, field string) float64 {
	kib := regexp.MustCompile(field + `:\s*(\d+) kB`).FindStringSubmatch(read(t, fmt.Sprintf("/proc/%d/status", p)))
	return must.Get(strconv.ParseFloat(kib[1], 64)) / 1024
}

// repeat runs op on each of the workers until the time is up, and returns how often it ran.
func repeat(t *testing.T, workers int, period time.Duration, op func(worker int) error) int {
	var group sync.WaitGroup
	var count atomic.Int64
	end := time.Now().Add(period)
	for worker := range workers {
		group.Go(func() {
			for time.Now().Before(end) && !t.Failed() {
				if err := op(worker); err != nil {
					t.Error(err)
				}
				count.Add(1)
			}
		})
	}
	if group.Wait(); t.Failed() {
		t.FailNow()
	}
	return int(count.Load())
}

// cpuEach is the milliseconds of the process's CPU that one op takes.
func (p process) cpuEach(t *testing.T, workers int, period time.Duration, op func(worker int) error) float64 {
	before := p.cpu(t)
	n := repeat(t, workers, period, op)
	used := p.cpu(t) - before
	if used == 0 {
		t.Fatalf("process %d did none of the work", p)
	}
	return ms(used) / float64(n)
}

// floor is cpuEach for work in this process. It keeps every core busy, as a server under load does.
func floor(t *testing.T, period time.Duration, op func() error) float64 {
	return process(syscall.Getpid()).cpuEach(t, runtime.NumCPU(), period, func(int) error { return op() })
}
