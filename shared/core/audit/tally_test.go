package audit_test

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
)

// tallied is a store at noon, with the outbox's channel. It counts the items that its queries read.
type tallied struct {
	*bolt.Table
	t      *testing.T
	clock  *tabletest.Clock
	db     *store.DB
	engine *outbox.Engine
	read   atomic.Int64
}

func newTallied(t *testing.T) *tallied {
	g := &tallied{t: t, clock: tabletest.NewClock()}
	g.clock.Advance(g.clock.Now().Truncate(24 * time.Hour).Add(36 * time.Hour).Sub(g.clock.Now()))
	g.Table = tabletest.Table(t, g.clock.Now)
	g.db = store.New(g, g.clock.Now)
	g.engine = outbox.New(g.db, slog.New(slog.DiscardHandler), audit.TallyChannel(g.db))
	return g
}

func (g *tallied) Query(ctx context.Context, q table.Query) (table.Page, error) {
	page, err := g.Table.Query(ctx, q)
	g.read.Add(int64(len(page.Items)))
	return page, err
}

func (g *tallied) putTenant(id string, sharded bool) {
	tx := g.db.Tenant(id).Begin()
	tenant.Records.Set(tx, id, &tenant.Tenant{ID: id, Sharded: sharded})
	must.OK(g.t, tx.Commit(g.t.Context()))
}

func (g *tallied) stage(tenantID, kind string, n int) *store.Tx {
	tx := g.db.Tenant(tenantID).Begin()
	for range n {
		must.OK(g.t, audit.Record(g.t.Context(), tx, audit.Event{Type: kind}))
	}
	return tx
}

func (g *tallied) record(tenantID, kind string, n int) {
	for ; n > 0; n -= 50 {
		must.OK(g.t, g.stage(tenantID, kind, min(n, 50)).Commit(g.t.Context()))
	}
}

// deliver runs every job twice, as the outbox may.
func (g *tallied) deliver() {
	for {
		var jobs []outbox.Job
		var keys []table.Key
		for _, item := range must.Get(g.Pending(g.t.Context(), 100_000)) {
			jobs, keys = append(jobs, must.Get(g.engine.Admit(g.t.Context(), item))...), append(keys, item.Key)
		}
		if len(keys) == 0 {
			return
		}
		must.OK(g.t, g.Acknowledge(g.t.Context(), keys...))
		for ; len(jobs) > 0; jobs = jobs[1:] {
			first := g.engine.Run(g.t.Context(), jobs[0])
			if again := g.engine.Run(g.t.Context(), jobs[0]); len(again.Next) > 0 && again.Next[0].Failures > 0 {
				g.t.Fatalf("the job %s failed", jobs[0].Task)
			}
			jobs = append(jobs, first.Next...)
		}
	}
}

func (g *tallied) hourlyJob() {
	must.OK(g.t, audit.AskForTally(g.t.Context(), g.db.Deployment()))
	g.deliver()
}

// expect returns how many items it took to find out.
func (g *tallied) expect(tenantID string, daysAgo, succeeded, failed int) int64 {
	g.t.Helper()
	g.read.Store(0)
	days, upTo, err := audit.SignIns(g.t.Context(), g.db.Tenant(tenantID))
	if err != nil || !upTo.IsZero() || len(days) != audit.TallyDays {
		g.t.Fatalf("%d days, up to %v, %v", len(days), upTo, err)
	}
	if got := days[audit.TallyDays-1-daysAgo]; got.Succeeded != succeeded || got.Failed != failed {
		g.t.Errorf("%s, %d days ago: %+v, want %d and %d", tenantID, daysAgo, got, succeeded, failed)
	}
	return g.read.Load()
}

func TestSignInsCountsEachEventOnce(t *testing.T) {
	g := newTallied(t)
	g.putTenant("acme", true)
	slow := g.stage("acme", audit.SignInFailed, 1)
	g.clock.Advance(time.Second)
	g.record("acme", audit.SignInSucceeded, 150)
	g.record("acme", "user.created", 1)
	g.record("globex", audit.SignInSucceeded, 1)
	g.hourlyJob()
	g.expect("acme", 0, 150, 0)
	must.OK(t, slow.Commit(t.Context())) // Its id is older than events that have been seen.
	g.clock.Advance(24 * time.Hour)
	g.record("acme", audit.SignInSucceeded, 2)
	g.hourlyJob()
	if read := g.expect("acme", 1, 150, 1); read != 2 {
		t.Errorf("%d events were read, and only 2 are new", read)
	}
	g.expect("acme", 0, 2, 0)
	g.clock.Advance((audit.TallyDays - 1) * 24 * time.Hour)
	g.hourlyJob()
	g.expect("acme", audit.TallyDays-1, 2, 0)
}

func TestTheHourlyJobSumsEveryTenantsLogWhateverItsLayout(t *testing.T) {
	g := newTallied(t)
	for i := range 25 {
		g.putTenant(fmt.Sprint("t", i), false)
		g.record(fmt.Sprint("t", i), audit.SignInSucceeded, 1+i)
	}
	g.record("t0", audit.SignInFailed, 300)
	g.clock.Advance(24 * time.Hour)
	g.putTenant("t0", true)
	g.record("t0", audit.SignInSucceeded, 300)
	g.clock.Advance(time.Hour)
	g.hourlyJob()
	read := g.expect("t0", 1, 1, 300) + g.expect("t0", 0, 300, 0)
	for i := 1; i < 25; i++ {
		read += g.expect(fmt.Sprint("t", i), 1, 1+i, 0)
	}
	if read != 0 {
		t.Errorf("%d events were read again", read)
	}
}

func TestAReaderLeavesALongLogToTheOutbox(t *testing.T) {
	g := newTallied(t)
	g.putTenant("acme", true)
	began := g.clock.Now()
	g.record("acme", audit.SignInSucceeded, 2000)
	g.clock.Advance(time.Hour)
	_, upTo, err := audit.SignIns(t.Context(), g.db.Tenant("acme"))
	if read := g.read.Load(); err != nil || !upTo.Equal(began) || read > 3*store.MaxLimit {
		t.Fatalf("counted up to %v by reading %d events: %v", upTo, read, err)
	}
	g.deliver()
	g.expect("acme", 0, 2000, 0)
}
