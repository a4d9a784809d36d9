//go:build bench

package bench

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
)

var (
	fewerUsers = flag.Int("users", 5_000, "the `number` of users in the smaller deployment of TenTimesTheData")
	onlyRows   = flag.String("rows", "", "a `regexp` for the flows and lists that TenTimesTheData measures")
)

// allowedGrowth is the target. Whatever misses it gets a row of its own.
const allowedGrowth = 1.2

// secondLooks is the time that a run may spend on measuring again what has missed the target.
const secondLooks = time.Minute

// mainFlows always get a row.
var mainFlows = []string{"Handoff", "Password page", "Passkey", "OIDC", "SAML", "Code flow", "Refresh", "Userinfo"}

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
	started := starting(t, binary, crowds)
	c := &comparison{spare: secondLooks}
	for i, crowd := range crowds {
		c.sites[i] = served{crowd: crowd, server: crowd.serve(t, binary), inbox: mail}.under(t)
	}
	c.awaitQuiet(t, 20*time.Second)
	printTable("Ten times the data: starting", head, append([][]string{started}, idling(t, c.sites)...))

	lists := c.lists(t) // These come first, because flows add as much to the smaller deployment as to the larger.
	flows := c.flows(t)
	head[0] = "Server CPU, ms"
	printTable("Ten times the data: flows and lists", head, slices.Concat(summary("flows", flows), summary("lists and pages", lists)))

	fmt.Printf("After a crash, to the first response: %.0f ms and %.0f ms, once each\n", c.sites[0].afterCrash(t, binary), c.sites[1].afterCrash(t, binary))
}

func wanted(name string) bool { return regexp.MustCompile(*onlyRows).MatchString(name) }

// starting times the first response after a clean stop.
func starting(t *testing.T, binary string, crowds pair[*crowd]) []string {
	var took pair[samples]
	for range 3 * rounds {
		for i, c := range crowds {
			f := c.serve(t, binary)
			f.stop()
			took[i] = append(took[i], ms(f.startup))
		}
	}
	return growth("Start to first response, ms", 1, took)
}

// afterCrash times a start that must read the whole table, because the table is not as the last clean stop left it.
func (s *served) afterCrash(t *testing.T, binary string) float64 {
	s.server.stop()
	must.OK(t, os.Chtimes(s.tableFile(), time.Time{}, time.Now().Add(time.Second)))
	return ms(s.serve(t, binary).startup)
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

// comparison measures the same steps on both servers.
type comparison struct {
	sites pair[*served]
	// spare is what is left of secondLooks.
	spare time.Duration
}

// result is the milliseconds of each server's CPU for one step of a flow or a list.
type result struct {
	name string
	cpu  pair[samples]
}

func (r result) ratio() float64 { return r.cpu[1].over(r.cpu[0]).median() }

// measure takes short rounds, which are noisy and may meet a job that runs once.
// So what misses the target is measured again, later and for longer, and that result stands.
func (c *comparison) measure(t *testing.T, name string, period time.Duration, steps pair[func()]) result {
	steps[0]() // This fills the caches.
	steps[1]()
	r := result{name, inTurns(t, c.sites, period, steps)}
	if began := time.Now(); r.ratio() > allowedGrowth && c.spare > 0 {
		c.awaitQuiet(t, time.Second)
		r.cpu = inTurns(t, c.sites, 4*period, steps)
		c.spare -= time.Since(began)
	} else if r.ratio() > allowedGrowth {
		r.name += ", with no time for a second look"
	}
	log.Print(growth(r.name, 2, r.cpu))
	return r
}

// awaitQuiet waits for both outboxes to finish, but no longer than the limit.
func (c *comparison) awaitQuiet(t *testing.T, limit time.Duration) {
	used := func() time.Duration { return c.sites[0].server.cpu(t) + c.sites[1].server.cpu(t) }
	for end := time.Now().Add(limit); time.Now().Before(end); {
		before := used()
		if <-time.After(100 * time.Millisecond); used()-before < time.Millisecond {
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

func (c *comparison) flows(t *testing.T) (results []result) {
	for _, f := range scaleFlows() {
		if !wanted(f.name) {
			continue
		}
		t.Run(f.name, func(t *testing.T) {
			steps := pair[func()]{f.prepare(t, c.sites[0].under(t)), f.prepare(t, c.sites[1].under(t))}
			results = append(results, c.measure(t, f.name, 160*time.Millisecond, steps))
		})
	}
	return results
}

func (c *comparison) lists(t *testing.T) (results []result) {
	for _, area := range areas {
		t.Run(area.name, func(t *testing.T) {
			readers := pair[*reader]{area.open(c.sites[0].under(t)), area.open(c.sites[1].under(t))}
			for _, path := range area.paths(c.sites[0].routes) {
				if !wanted(path) || !readers[0].has(path) || !readers[1].has(path) {
					continue
				}
				results = append(results, c.measure(t, "`"+path+"`", 30*time.Millisecond, pair[func()]{readers[0].step(path), readers[1].step(path)}))
				log.Printf("its replies have %d and %d bytes", readers[0].bytes, readers[1].bytes)
			}
		})
	}
	return results
}

// summary has one row for the range of all the results. Each main flow, and each that misses the target, has its own. The log has them all.
func summary(what string, results []result) (rows [][]string) {
	if len(results) == 0 {
		return nil
	}
	var medians pair[samples]
	var ratios samples
	for _, r := range results {
		medians[0], medians[1], ratios = append(medians[0], r.cpu[0].median()), append(medians[1], r.cpu[1].median()), append(ratios, r.ratio())
		if r.ratio() > allowedGrowth || slices.Contains(mainFlows, r.name) {
			rows = append(rows, growth(r.name, 2, r.cpu))
		}
	}
	return slices.Insert(rows, 0, []string{fmt.Sprintf("**All %d %s**", len(results), what), medians[0].show(2), medians[1].show(2), ratios.show(2)})
}
