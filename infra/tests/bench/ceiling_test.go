//go:build bench

package bench

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"runtime"
	"slices"
	"sync"
	"syscall"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/costtest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

// What one partition key takes in a second.
const keyWriteUnits, keyReadUnits = 1000, 3000

// TestCeiling counts, and times nothing. A login is an OIDC door and a code flow.
func TestCeiling(t *testing.T) {
	const users, logins = 2000, 10_000
	c := costtest.StartCrowd(t)
	run := func(n int) costtest.Bill {
		c.Meter.Take()
		var group sync.WaitGroup
		for worker := range runtime.NumCPU() {
			group.Go(func() {
				for i := worker; i < n; i += runtime.NumCPU() {
					c.LogIn(i % users)
				}
			})
		}
		group.Wait()
		return c.Meter.Take()
	}
	first, returning := run(users), run(logins)
	printCeilings(fmt.Sprintf("Writes of %d logins by %d users of one tenant", logins, users), returning.KeyWrites, logins, keyWriteUnits)
	printCeilings("Their reads", returning.KeyReads, logins, keyReadUnits)
	printCeilings(fmt.Sprintf("Writes of the %d first logins, which also make the users", users), first.KeyWrites, users, keyWriteUnits)
}

// busiest returns the busiest key of each kind, the busiest of all first.
func busiest(units map[string]int) []string {
	keys := slices.SortedFunc(maps.Keys(units), func(a, b string) int { return cmp.Or(units[b]-units[a], cmp.Compare(a, b)) })
	seen := map[string]bool{}
	return slices.DeleteFunc(keys, func(key string) bool {
		again := seen[foyertest.KindOf(key)]
		seen[foyertest.KindOf(key)] = true
		return again
	})
}

func printCeilings(title string, units map[string]int, logins, limit int) {
	var rows [][]string
	for _, key := range busiest(units) {
		if len(rows) < 6 && units[key] >= logins/100 {
			rows = append(rows, []string{"`" + key + "`", fmt.Sprint(units[key]), fmt.Sprint(logins * limit / units[key])})
		}
	}
	printTable(title, []string{"The busiest key of a kind", "Units", fmt.Sprintf("Logins a second at %d units", limit)}, rows)
}

// TestLargeGroup adds 10,000 members to a SCIM group in one request.
func TestLargeGroup(t *testing.T) {
	c := costtest.StartCrowd(t)
	scim, ids := c.Directory(10_000)
	var rows [][]string
	for _, g := range []struct{ name, row string }{{"Staff", "Gives no role"}, {"Admins", "Gives each member a role"}} {
		id := scim.Post("/scim/v2/Groups", journey.Object{"displayName": g.name}).Want(http.StatusCreated).Field("id")
		before := process(syscall.Getpid()).cpu(t)
		took, bill, peak := c.Paced(func() {
			scim.Do(http.MethodPatch, "/scim/v2/Groups/"+id, costtest.MemberChange("add", ids)).Want(http.StatusNoContent)
		})
		cpu, key := process(syscall.Getpid()).cpu(t)-before, busiest(bill.KeyWrites)[0]
		rows = append(rows, []string{
			g.row, fmt.Sprint(bill.Writes), "`" + key + "`", fmt.Sprint(bill.KeyWrites[key]), fmt.Sprint(peak),
			fmt.Sprintf("%.1f", took.Seconds()), fmt.Sprintf("%.1f", cpu.Seconds()),
		})
	}
	printTable("10,000 members join a group", []string{
		"The group", "Write units", "Busiest key", "Its units", "Most units on a key in one second", "Time at its pace, s", "CPU with the local store, s",
	}, rows)
}
