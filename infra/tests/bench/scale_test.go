//go:build bench

package bench

import (
	"flag"
	"fmt"
	"log"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

var (
	fewerUsers = flag.Int("users", 10_000, "the `number` of users in the smaller deployment of TenTimesTheData")
	onlyRows   = flag.String("rows", "", "a `regexp` for the flows and lists that TenTimesTheData measures")
)

// allowedGrowth is the target. A list that misses it gets a row of its own.
const allowedGrowth = 1.2

// served is a crowd with a server.
type served struct {
	*crowd
	*journey.Site
	server *foyer
	inbox  *inbox
}

// under returns a copy whose requests fail that test.
func (s served) under(t *testing.T) *served {
	s.Site = journey.At(t, strings.Replace(s.server.url, "127.0.0.1", "localhost", 1), s.demo, time.Now)
	return &s
}

// pair is the same thing in the smaller deployment and in the larger.
type pair[T any] [2]T

func growth(name string, decimals int, p pair[samples]) []string {
	return []string{name, p[0].show(decimals), p[1].show(decimals), p[1].over(p[0]).show(2)}
}

func TestTenTimesTheData(t *testing.T) {
	binary, mail := build(t, "./infra/foyer", runtime.GOARCH), newInbox(t)
	var crowds pair[*crowd]
	head := []string{""}
	for i, times := range []int{1, 10} {
		began := time.Now()
		c := seedCrowd(t, *fewerUsers, times)
		// Passkeys need a host with a name.
		c.settings = []string{"FOYER_ISSUER=http://localhost:{port}", "FOYER_ALLOWED_UPSTREAMS=127.0.0.0/8", "FOYER_MAIL_FROM=foyer@example.com", "FOYER_SMTP_URL=" + mail.url}
		crowds[i], head = c, append(head, fmt.Sprintf("%d users in %d tenants", len(c.people), c.tenants))
		log.Printf("seeded %s in %s", head[i+1], time.Since(began))
	}
	head = append(head, "Ratio")
	rows := starting(t, binary, crowds)
	var sites pair[*served]
	for i, c := range crowds {
		sites[i] = served{crowd: c, server: c.serve(t, binary), inbox: mail}.under(t)
	}
	printTable("Ten times the data: starting", head, append(rows, idling(t, sites)...))
	head[0] = "Server CPU, ms"
	// Lists come first, because flows add as much to the smaller deployment as to the larger.
	printTable("Ten times the data: lists and pages", append(head, "The highest ratio"), listRows(t, sites))
	rows = nil
	for _, f := range scaleFlows() {
		if !wanted(f.name) {
			continue
		}
		t.Run(f.name, func(t *testing.T) {
			steps := pair[func()]{f.prepare(t, sites[0].under(t)), f.prepare(t, sites[1].under(t))}
			rows = append(rows, growth(f.name, 2, compare(t, sites, 200*time.Millisecond, steps)))
			log.Print(rows[len(rows)-1])
		})
	}
	printTable("Ten times the data: flows", head, rows)
}

func wanted(name string) bool { return regexp.MustCompile(*onlyRows).MatchString(name) }

// starting times the first response. Seeding leaves a folder as a crash does, so the first start reads the whole table.
func starting(t *testing.T, binary string, crowds pair[*crowd]) [][]string {
	var took pair[samples]
	for range 1 + 3*rounds {
		for i, c := range crowds {
			f := c.serve(t, binary)
			f.stop()
			took[i] = append(took[i], ms(f.startup))
		}
	}
	return [][]string{
		growth("Start to first response, ms", 1, pair[samples]{took[0][1:], took[1][1:]}),
		{"The same after a crash, once", fmt.Sprintf("%.0f", took[0][0]), fmt.Sprintf("%.0f", took[1][0]), fmt.Sprintf("%.1f", took[1][0]/took[0][0])},
	}
}

// idling would show a server that finds work of its own in a large table.
func idling(t *testing.T, sites pair[*served]) [][]string {
	const period = 2 * time.Second
	rows := [][]string{{"CPU when idle, ms a second"}, {"Resident memory when idle, MiB"}, {"The same, less mapped files"}}
	before := pair[time.Duration]{sites[0].server.cpu(t), sites[1].server.cpu(t)}
	<-time.After(period)
	for i, s := range sites {
		for row, figure := range []float64{ms(s.server.cpu(t)-before[i]) / period.Seconds(), s.server.memory(t, "VmRSS"), s.server.memory(t, "RssAnon")} {
			rows[row] = append(rows[row], fmt.Sprintf("%.1f", figure))
		}
	}
	for row := range rows {
		rows[row] = append(rows[row], "")
	}
	return rows
}

// compare returns the milliseconds of each server's CPU for one step. Short rounds are noisy, and may meet
// a job that runs once. So what misses the target is measured again, later and for longer, and that result stands.
func compare(t *testing.T, sites pair[*served], period time.Duration, steps pair[func()]) pair[samples] {
	steps[0]() // This fills the caches.
	steps[1]()
	cpu := inTurns(t, sites, period, steps)
	if cpu[1].over(cpu[0]).median() > allowedGrowth {
		for _, s := range sites {
			s.server.awaitQuiet(t)
		}
		cpu = inTurns(t, sites, 4*period, steps)
	}
	return cpu
}

// awaitQuiet waits for the outbox to finish, or for a minute.
func (p process) awaitQuiet(t *testing.T) {
	for range 600 {
		before := p.cpu(t)
		if <-time.After(100 * time.Millisecond); p.cpu(t)-before < time.Millisecond {
			return
		}
	}
}

// inTurns changes server at every step, so that a change in the machine's speed weighs on both.
// A round lasts for the period, and for at least two steps.
func inTurns(t *testing.T, sites pair[*served], period time.Duration, steps pair[func()]) (cpu pair[samples]) {
	for range rounds {
		before, n := pair[time.Duration]{sites[0].server.cpu(t), sites[1].server.cpu(t)}, 0
		for end := time.Now().Add(period); n < 2 || time.Now().Before(end); n++ {
			steps[n%2]()
			steps[1-n%2]()
		}
		for i, s := range sites {
			cpu[i] = append(cpu[i], ms(s.server.cpu(t)-before[i])/float64(n))
		}
	}
	return cpu
}

// listRows gives each area the medians of its lists, and each list that misses the target a row. The log has them all.
func listRows(t *testing.T, sites pair[*served]) (rows [][]string) {
	var missed [][]string
	for _, area := range areas {
		t.Run(area.name, func(t *testing.T) {
			row, misses := areaRow(t, sites, area)
			rows, missed = append(rows, row...), append(missed, misses...)
		})
	}
	return append(rows, missed...)
}

func areaRow(t *testing.T, sites pair[*served], area area) (rows, missed [][]string) {
	readers := pair[*reader]{area.open(sites[0].under(t)), area.open(sites[1].under(t))}
	var medians pair[samples]
	var paths []string
	for _, path := range area.paths(sites[0].routes) {
		if !wanted(path) || !readers[0].has(path) || !readers[1].has(path) {
			continue
		}
		steps := pair[func()]{readers[0].step(path), readers[1].step(path)}
		cpu := compare(t, sites, 50*time.Millisecond, steps)
		row := growth("`"+path+"`", 2, cpu)
		log.Printf("%s, of %d and %d bytes", row, readers[0].bytes, readers[1].bytes)
		if cpu[1].over(cpu[0]).median() > allowedGrowth {
			missed = append(missed, append(row, ""))
		}
		paths, medians[0], medians[1] = append(paths, path), append(medians[0], cpu[0].median()), append(medians[1], cpu[1].median())
	}
	if len(paths) > 0 {
		ratios := medians[1].over(medians[0])
		rows = append(rows, append(growth(fmt.Sprintf("%s, %d of them", area.name, len(paths)), 2, medians), "`"+paths[slices.Index(ratios, slices.Max(ratios))]+"`"))
	}
	return rows, missed
}
