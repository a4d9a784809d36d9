package outbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/foyer-sso/foyer/shared/base/fair"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

const (
	// laneWidth is how many jobs of one lane run at once.
	laneWidth = 8
	// allJobs is how many run at once in all lanes. The tenants share them.
	allJobs = 256
	// horizon is further off than any job is ever put. One beyond it was written by a clock that was ahead, and is due.
	horizon = 48 * time.Hour
	// batch is how many records or jobs one step handles.
	batch = 64
	// tick is how often Run looks for retries that have come due.
	tick = time.Second
)

// waiting is a job in the table. Its id sorts by lane, then by due time.
type waiting struct {
	ID string `json:"id"`
	Job
}

var waitingJobs = store.GlobalKind[waiting]("job")

// Local drives an Engine in a long-lived process. It keeps jobs in the table, so a restart loses none.
type Local struct {
	engine *Engine
	stream table.Stream
	space  store.Space

	intake sync.Mutex
	// barren counts the stream's oldest items that called for no job, and are yet to be acknowledged.
	barren int

	mu    sync.Mutex
	busy  map[string]*busyLane
	slots *fair.Gate
}

// busyLane is a lane that is being worked.
type busyLane struct {
	// more says that it may have new jobs. done closes when the work ends.
	more, done chan struct{}
}

func (w *waiting) isDue(now time.Time) bool { return !w.Due.After(now) || w.Due.Sub(now) > horizon }

// NewLocal returns a driver for the table that stream belongs to.
func NewLocal(engine *Engine, stream table.Stream) *Local {
	return &Local{
		engine: engine, stream: stream, space: engine.db.Deployment(),
		busy: map[string]*busyLane{}, slots: fair.NewGate(allJobs, math.MaxInt),
	}
}

// Run delivers until ctx ends, and returns once its attempts have stopped.
func (l *Local) Run(ctx context.Context) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var lanes errgroup.Group
	for look := true; ctx.Err() == nil; {
		admitted, err := l.admit(ctx, !look)
		if look || admitted > 0 {
			_, startErr := l.start(ctx, &lanes)
			err = errors.Join(err, startErr)
		}
		l.report(ctx, err)
		select {
		case <-ctx.Done():
		case <-l.stream.Arrivals():
			look = false
		case <-ticker.C:
			look = true
		}
	}
	_ = lanes.Wait() // Each lane has reported its own error.
}

// RunDue does all that is due by the DB's clock, and all that follows from it, and then returns.
func (l *Local) RunDue(ctx context.Context) error {
	for {
		if _, err := l.admit(ctx, false); err != nil {
			return err
		}
		var lanes errgroup.Group
		working, err := l.start(ctx, &lanes)
		if err = errors.Join(err, lanes.Wait()); err != nil || len(working) == 0 {
			return err
		}
		for _, done := range working {
			<-done // Wait for the lane: the background loop in Run may be the one that is working on it.
		}
	}
}

func (l *Local) report(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		l.engine.log.ErrorContext(ctx, "outbox", "error", err.Error())
	}
}

// admit turns the stream's records into waiting jobs, and returns how many it made.
// Most records call for none. If lazy, those are acknowledged later with others, which spares each a commit.
func (l *Local) admit(ctx context.Context, lazy bool) (int, error) {
	l.intake.Lock()
	defer l.intake.Unlock()
	for made := 0; ; {
		items, err := l.stream.Pending(ctx, batch)
		if err != nil || len(items) == 0 {
			return made, err
		}
		var jobs []Job
		for _, item := range items[l.barren:] {
			more, err := l.engine.Admit(ctx, item)
			if err != nil {
				return made, err
			}
			jobs = append(jobs, more...)
		}
		if l.barren = 0; lazy && len(jobs) == 0 && len(items) < batch {
			l.barren = len(items)
			return made, nil
		}
		// Store the jobs before acknowledging their stream items. A crash in between then repeats a job, and loses none.
		if err := l.keep(ctx, jobs); err != nil {
			return made, err
		}
		made += len(jobs)
		keys := make([]table.Key, len(items))
		for i, item := range items {
			keys[i] = item.Key
		}
		if err := l.stream.Acknowledge(ctx, keys...); err != nil || len(items) < batch {
			return made, err
		}
	}
}

func (l *Local) keep(ctx context.Context, jobs []Job) error {
	for chunk := range slices.Chunk(jobs, batch) {
		tx := l.space.Begin()
		for _, job := range chunk {
			id := store.Join(job.Lane, fmt.Sprintf("%015d", job.Due.UnixMilli()), secret.ID(""))
			waitingJobs.Set(tx, id, &waiting{id, job})
		}
		if err := tx.Commit(ctx); err != nil {
			return err
		}
	}
	return nil
}

// start sets each idle lane with a due job to work. It returns a channel for every
// lane that has one. It reads one job of each lane, however long the lane is.
func (l *Local) start(ctx context.Context, lanes *errgroup.Group) ([]chan struct{}, error) {
	var working []chan struct{}
	for r := (store.Range{Limit: 1}); ; {
		page, err := waitingJobs.List(ctx, l.space, r)
		if err != nil || len(page.Items) == 0 {
			return working, err
		}
		first := page.Items[0]
		if first.isDue(l.space.Now()) {
			working = append(working, l.claim(ctx, lanes, first.Lane))
		}
		r.Cursor = store.CursorAfter(store.Join(first.Lane, "~"))
	}
}

func (l *Local) claim(ctx context.Context, lanes *errgroup.Group, lane string) chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	if b, ok := l.busy[lane]; ok {
		select {
		case b.more <- struct{}{}:
		default:
		}
		return b.done
	}
	b := &busyLane{more: make(chan struct{}, 1), done: make(chan struct{})}
	l.busy[lane] = b
	lanes.Go(func() error {
		err := l.work(ctx, lane, b.more)
		l.report(ctx, err)
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.busy, lane)
		close(b.done)
		return err
	})
	return b.done
}

// work runs a lane's jobs until none is due. It starts the next as soon as any ends, so a slow one holds only its own place.
func (l *Local) work(ctx context.Context, lane string, more <-chan struct{}) (failure error) {
	type result struct {
		id  string
		err error
	}
	running, ended := map[string]bool{}, make(chan result)
	for {
		var next store.Page[waiting]
		if failure == nil {
			next, failure = waitingJobs.List(ctx, l.space, store.Range{Prefix: store.Join(lane, ""), Limit: laneWidth})
		}
		for _, w := range next.Items {
			if len(running) < laneWidth && !running[w.ID] && w.isDue(l.space.Now()) {
				running[w.ID] = true
				go func() { ended <- result{w.ID, l.run(ctx, w)} }()
			}
		}
		if len(running) == 0 {
			return failure
		}
		select {
		case r := <-ended:
			delete(running, r.id)
			failure = cmp.Or(failure, r.err)
		case <-more:
		}
	}
}

func (l *Local) run(ctx context.Context, w *waiting) error {
	leave, err := l.slots.Enter(fair.For(ctx, w.Tenant), 1)
	if err != nil {
		return err
	}
	if now := l.space.Now(); w.Due.After(now) {
		w.Due = now
	}
	next := l.engine.Run(ctx, w.Job).Next
	leave()
	if err := ctx.Err(); err != nil {
		return err // An attempt that a shutdown cut short does not count.
	}
	if err := l.keep(ctx, next); err != nil {
		return err
	}
	tx := l.space.Begin()
	waitingJobs.Remove(tx, w.ID)
	return tx.Commit(ctx)
}
