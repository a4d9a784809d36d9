//go:build bench

package bench

import (
	"fmt"
	"maps"
	"math"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/costtest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/infra/rigs/lambdatest"
	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// Dollars for a million of each, in us-east-1.
const (
	perRequest    = 1.00
	perInvocation = 0.20
	perGBSecond   = 13.3334
	perWriteUnit  = 0.625
	perReadUnit   = 0.125
	perKMSCall    = 3.00
)

const (
	// wholeCoreMB is the memory at which a function has one core to itself.
	wholeCoreMB = 1769
	// steps is how often each flow is repeated.
	steps = 7
)

// usage is what one step of a flow takes of AWS.
type usage struct {
	requests, invocations, gbSeconds float64
	trips, reads, writes, kmsCalls   float64
	// elapsed is in milliseconds, with the delays, and cpu is that of the functions' binaries.
	elapsed samples
	cpu     float64
}

func (u usage) dollars() float64 {
	return u.requests*perRequest + u.invocations*perInvocation + u.gbSeconds*perGBSecond +
		u.writes*perWriteUnit + u.reads*perReadUnit + u.kmsCalls*perKMSCall
}

func TestCost(t *testing.T) {
	used := make([]usage, len(costtest.Flows))
	countAtADistance(t, used)
	timeOnLambda(t, used)
	var rows [][]string
	for i, u := range used {
		row := []string{costtest.Flows[i].Name}
		for _, count := range []float64{u.requests, u.trips, u.kmsCalls, u.reads, u.writes} {
			row = append(row, fmt.Sprintf("%.0f", count))
		}
		rows = append(rows, append(row, u.elapsed.show(0), fmt.Sprintf("%.1f", u.cpu), fmt.Sprintf("%.3f", u.gbSeconds), fmt.Sprintf("$%.2f", u.dollars())))
	}
	printTable("Round trips, latency and cost", []string{
		"Flow", "Requests", "Table calls", "KMS calls", "Read units", "Write units", "Latency, ms", "CPU, ms", "GB-seconds", "A million",
	}, rows)
}

// countAtADistance runs the flows in this process, on a clock that stands still: so every cache is warm.
func countAtADistance(t *testing.T, used []usage) {
	var m costtest.Meter
	parts := func(p *server.Parts) { m.Wrap(p); atADistance(p) }
	s := foyertest.Start(t, foyertest.Host("localhost"), foyertest.Parts(parts), foyertest.Setting("FOYER_IP_LIMIT_PER_MINUTE", "1000"))
	for i, f := range costtest.Flows {
		u, step := &used[i], f.Prepare(journey.At(t, s.URL, s.Demo, s.Clock.Now))
		step()
		step()
		m.Take()
		calls := s.Count(func() {
			for range steps {
				started := time.Now()
				step()
				u.elapsed = append(u.elapsed, ms(time.Since(started)))
			}
		})
		u.trips, u.kmsCalls = float64(calls.Table)/steps, float64(calls.Signatures+calls.Sealing)/steps
		bill := m.Take()
		u.reads, u.writes = float64(bill.Reads)/steps, float64(bill.Writes)/steps
	}
}

// timeOnLambda runs them through the functions' binaries, with an invocation of the outbox for every event.
// A function is billed for its CPU time at its share of a core, and for the delay of each call, as if none overlapped.
func timeOnLambda(t *testing.T, used []usage) {
	t.Setenv("CGO_ENABLED", "0")
	t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -tags=lambda.norpc")
	s, template := lambdatest.Start(t, lambdatest.Parameter("IpLimitPerMinute", "1000")), must.Get(samtemplate.Load(nil))
	site := journey.At(t, s.URL, s.Demo, time.Now)
	useTheRest(site)
	unhashed := map[string]float64{}
	for _, name := range []string{"admin", "auth"} {
		unhashed[name] = instance(t, s, name).memory(t, "VmHWM")
	}
	s.Deliver()
	prepared := make([]func(), len(costtest.Flows))
	for i, f := range costtest.Flows {
		prepared[i] = f.Prepare(site)
	}
	for i, step := range prepared {
		step()
		s.Deliver()
		u, before := &used[i], readMeters(t, s, template)
		for range steps {
			step()
			s.Deliver()
		}
		for name, after := range readMeters(t, s, template) {
			was, memory := before[name], float64(template[name].MemoryMB)
			invocations, cpu := float64(after.invocations-was.invocations)/steps, ms(after.cpu-was.cpu)/steps
			if invocations == 0 {
				continue
			}
			billed := cpu*math.Max(1, wholeCoreMB/memory) + ms(after.waiting-was.waiting)/steps + invocations // Each is rounded up.
			u.invocations, u.gbSeconds, u.cpu = u.invocations+invocations, u.gbSeconds+billed/1000*memory/1024, u.cpu+cpu
			if len(template[name].Routes) > 0 {
				u.requests += invocations
			}
		}
	}
	var rows [][]string
	for _, name := range slices.Sorted(maps.Keys(template)) {
		if _, calls := s.Instance(name); calls == 0 {
			continue // No flow here uses it, so it has no process.
		}
		peak := fmt.Sprintf("%.0f", instance(t, s, name).memory(t, "VmHWM"))
		if before, ok := unhashed[name]; ok {
			peak = fmt.Sprintf("%.0f, and %s once it hashes passwords", before, peak)
		}
		rows = append(rows, []string{"`" + name + "`", peak, fmt.Sprint(template[name].MemoryMB)})
	}
	printTable("Memory of the functions", []string{"Function", "Peak, MiB", "Set in the template, MB"}, rows)
}

// useTheRest gives work to the functions that no login reaches, and to auth, with no password to hash.
func useTheRest(s *journey.Site) {
	c, _ := s.OIDC()
	directory := s.SCIM(c)
	for range steps {
		s.Foyer.Get("/.well-known/jwks.json").Want(http.StatusOK)
		s.Foyer.Get("/auth/login?tenant_id=" + s.Acme.ID).Want(http.StatusOK)
		s.SignedIn(journey.Someone("acme.example")).Get("/account").Want(http.StatusOK)
		s.Foyer.Get("/api/docs").Want(http.StatusOK)
		s.Admin(http.MethodGet, "/audit-events", nil).Want(http.StatusOK)
		directory.Post("/scim/v2/Users", journey.SCIMUser(journey.Someone(c.Domain))).Want(http.StatusCreated)
	}
}

// meter is what a function has used since it started.
type meter struct {
	invocations  int
	cpu, waiting time.Duration
}

func readMeters(t *testing.T, s *lambdatest.Stack, template samtemplate.Template) map[string]meter {
	meters := map[string]meter{}
	for name := range template {
		if _, n := s.Instance(name); n > 0 {
			meters[name] = meter{invocations: n, cpu: instance(t, s, name).cpu(t)}
		}
	}
	for _, call := range s.Calls() {
		m := meters[call.Function]
		if m.waiting += tableDelay; strings.HasPrefix(call.Operation, "kms:") {
			m.waiting += kmsDelay - tableDelay
		}
		meters[call.Function] = m
	}
	return meters
}

// instance is the function's own process, which the emulator has started.
func instance(t *testing.T, s *lambdatest.Stack, function string) process {
	emulator, _ := s.Instance(function)
	return process(emulator).child(t)
}
