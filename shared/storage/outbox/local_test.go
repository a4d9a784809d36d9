package outbox_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
)

type note struct{ Text string }

var notes = store.TenantKind[note]("note", store.Notify)

const deliver outbox.Task[note] = "deliver"

// rig is an engine whose one task hands each note to receive.
type rig struct {
	t       *testing.T
	clock   *tabletest.Clock
	path    string
	table   *bolt.Table
	db      *store.DB
	local   *outbox.Local
	log     bytes.Buffer
	receive func(context.Context, note) error
	// admit, if set, is the error of working out a note's jobs.
	admit error
	// seen, if set, is told of each note whose jobs are worked out.
	seen chan string

	mu       sync.Mutex
	attempts []string
}

func newRig(t *testing.T, receive func(context.Context, note) error) *rig {
	t.Helper()
	r := &rig{t: t, clock: tabletest.NewClock(), path: filepath.Join(t.TempDir(), "foyer.db"), receive: receive}
	r.open()
	t.Cleanup(func() { _ = r.table.Close() })
	return r
}

func (r *rig) open() {
	var err error
	if r.table, err = bolt.Open(r.path, r.clock.Now, bolt.WithoutSync()); err != nil {
		r.t.Fatal(err)
	}
	r.db = store.New(r.table, r.clock.Now)
	source := outbox.On(notes, func(_ context.Context, s store.Space, n *note) ([]outbox.Job, error) {
		if r.seen != nil {
			r.seen <- n.Text
		}
		if strings.HasPrefix(n.Text, "no job") {
			return nil, nil
		}
		job, err := deliver.Job(s, "", *n)
		return []outbox.Job{job}, errors.Join(err, r.admit)
	})
	worker := deliver.Worker(func(ctx context.Context, s store.Space, n note, _ outbox.Attempt) error {
		r.mu.Lock()
		r.attempts = append(r.attempts, s.TenantID()+":"+n.Text)
		r.mu.Unlock()
		return r.receive(ctx, n)
	})
	channel := outbox.Channel{Sources: []outbox.Source{source}, Workers: []outbox.Worker{worker}}
	r.local = outbox.NewLocal(outbox.New(r.db, slog.New(slog.NewTextHandler(&r.log, nil)), channel), r.table)
}

func (r *rig) restart() {
	if err := r.table.Close(); err != nil {
		r.t.Fatal(err)
	}
	r.open()
}

func (r *rig) write(tenant, text string) {
	tx := r.db.Tenant(tenant).Begin()
	notes.Put(tx, text, &note{text})
	if err := tx.Commit(r.t.Context()); err != nil {
		r.t.Fatal(err)
	}
}

// after moves the clock, runs what is due, and returns the number of attempts that this made.
func (r *rig) after(d time.Duration) int {
	r.t.Helper()
	before := len(r.attempts)
	r.clock.Advance(d)
	if err := r.local.RunDue(r.t.Context()); err != nil {
		r.t.Fatal(err)
	}
	return len(r.attempts) - before
}

func always(err error) func(context.Context, note) error {
	return func(context.Context, note) error { return err }
}

func TestEachRecordIsDeliveredOnce(t *testing.T) {
	r := newRig(t, always(nil))
	for i := range 150 {
		r.write("acme", strconv.Itoa(i))
	}
	if first, later := r.after(0), r.after(48*time.Hour); first != 150 || later != 0 {
		t.Fatalf("%d attempts, then %d", first, later)
	}
	if slices.Sort(r.attempts); len(slices.Compact(r.attempts)) != 150 {
		t.Fatal("a record was delivered in place of another")
	}
}

func TestRecordsThatCallForNoJobAreReadOnceAndHideNoOther(t *testing.T) {
	r := newRig(t, always(nil))
	r.seen = make(chan string, 1000)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.local.Run(ctx) })
	for i := range 200 {
		text := "no job " + strconv.Itoa(i)
		if i == 3 || i == 150 {
			text = "a job " + strconv.Itoa(i)
		}
		if r.write("acme", text); <-r.seen != text {
			t.Fatalf("another record was read in place of %q", text)
		}
	}
	stop()
	running.Wait()
	r.after(0)
	left := must.Get(r.table.Pending(t.Context(), 10))
	if slices.Sort(r.attempts); len(left) > 0 || !slices.Equal(slices.Compact(r.attempts), []string{"acme:a job 150", "acme:a job 3"}) {
		t.Errorf("delivered %v, and left %d on the stream", r.attempts, len(left))
	}
}

func TestFailuresFollowTheBackoffAcrossRestarts(t *testing.T) {
	r := newRig(t, always(errors.New("down")))
	r.write("acme", "a")
	r.restart()
	if r.after(0) != 1 {
		t.Fatal("a record written before the restart was not delivered")
	}
	for _, wait := range outbox.Backoff() {
		r.restart()
		if early, due := r.after(wait-time.Millisecond), r.after(time.Millisecond); early != 0 || due != 1 {
			t.Fatalf("waiting %s: %d attempts early, %d when due", wait, early, due)
		}
	}
	if r.after(48*time.Hour) != 0 || strings.Count(r.log.String(), "dead letter") != 1 {
		t.Fatalf("the job did not end as one dead letter:\n%s", &r.log)
	}
}

func TestWhatBecomesADeadLetter(t *testing.T) {
	all := len(outbox.Backoff()) + 1
	for name, c := range map[string]struct {
		receive  func(context.Context, note) error
		attempts int
		dead     bool
	}{
		"a hopeless job, at once":     {always(outbox.Hopeless(errors.New("no"))), 1, true},
		"a tenant's endpoint, never":  {always(outbox.Theirs(errors.New("503"))), all, false},
		"a panic, after its attempts": {func(context.Context, note) error { panic("bug") }, all, true},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, c.receive)
			r.write("acme", "a")
			for range all + 1 {
				r.after(24 * time.Hour)
			}
			if dead := strings.Contains(r.log.String(), "dead letter"); len(r.attempts) != c.attempts || dead != c.dead {
				t.Fatalf("%d attempts, dead: %t", len(r.attempts), dead)
			}
		})
	}
}

func TestARecordThatCannotBeAdmittedIsKept(t *testing.T) {
	r := newRig(t, always(nil))
	r.admit = errors.New("storage is down")
	r.write("acme", "a")
	if r.after(0) != 0 {
		t.Fatal("delivered although its source failed")
	}
	r.admit = nil
	if r.after(time.Minute) != 1 || r.attempts[0] != "acme:a" {
		t.Fatalf("attempts: %v", r.attempts)
	}
}

func TestAHangingEndpointDelaysNoOtherTenant(t *testing.T) {
	hanging, delivered := make(chan struct{}, 100), make(chan struct{})
	r := newRig(t, func(ctx context.Context, n note) error {
		if n.Text == "healthy" {
			close(delivered)
			return nil
		}
		hanging <- struct{}{}
		<-ctx.Done()
		return ctx.Err()
	})
	for i := range 100 {
		r.write("acme", strconv.Itoa(i))
	}
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.local.Run(ctx) })
	<-hanging
	r.write("globex", "healthy")
	<-delivered
	stop()
	running.Wait()
	if strings.Contains(r.log.String(), "deadline exceeded") {
		t.Fatal("the healthy tenant waited for the other's timeout")
	}

	r.receive = func(context.Context, note) error { return nil }
	if n := r.after(0); n < 100 {
		t.Fatalf("%d of 100 jobs were still due after the shutdown", n)
	}
}
