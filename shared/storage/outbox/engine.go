package outbox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/metrics"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// attemptTimeout bounds one attempt at a job. It leaves a webhook time to log an endpoint that has used all of its own.
const attemptTimeout = 25 * time.Second

// Source gives the jobs that a new record calls for. It only reads.
type Source func(context.Context, store.Space, *arrival) ([]Job, error)

// arrival is an item from the stream, with its record once a Source has decoded it.
type arrival struct {
	item   table.Item
	record any
}

// On returns the Source for the new records of one Notify kind. All of a kind's sources share one record, so jobs must not change it.
func On[T any](kind store.Kind[T], jobs func(context.Context, store.Space, *T) ([]Job, error)) Source {
	return func(ctx context.Context, s store.Space, a *arrival) ([]Job, error) {
		if !kind.Holds(a.item) {
			return nil, nil
		}
		record, decoded := a.record.(*T)
		if !decoded {
			var err error
			if record, err = kind.FromStream(a.item); err != nil {
				return nil, err
			}
			a.record = record
		}
		return jobs(ctx, s, record)
	}
}

// Channel is one sort of delivery: where its jobs come from, and what does them.
type Channel struct {
	Sources []Source
	Workers []Worker
}

// Engine decides what happens to each record and job. Its driver keeps the jobs.
type Engine struct {
	db  *store.DB
	log *slog.Logger
	Channel
	// Metrics, unless nil, is told how late each job begins.
	Metrics metrics.Recorder
}

// New returns an engine for the channels.
func New(db *store.DB, log *slog.Logger, channels ...Channel) *Engine {
	e := &Engine{db: db, log: log}
	for _, c := range channels {
		e.Sources, e.Workers = append(e.Sources, c.Sources...), append(e.Workers, c.Workers...)
	}
	return e
}

// readmit carries a record whose jobs could not be worked out yet.
const readmit Task[table.Item] = "readmit"

// Admit returns the jobs for a record from the stream. When they cannot be
// worked out now, it returns one that tries again, so the stream is never held up.
func (e *Engine) Admit(ctx context.Context, item table.Item) ([]Job, error) {
	jobs, err := e.jobsFor(ctx, item)
	if err == nil {
		return jobs, nil
	}
	e.log.ErrorContext(ctx, "outbox record postponed", "tenant", item.Owner, "error", err.Error())
	job, err := readmit.Job(e.db.Tenant(item.Owner), "", item)
	return []Job{job}, err
}

func (e *Engine) jobsFor(ctx context.Context, item table.Item) ([]Job, error) {
	var all []Job
	a := &arrival{item: item}
	for _, source := range e.Sources {
		jobs, err := source(ctx, e.db.Tenant(item.Owner), a)
		if err != nil {
			return nil, err
		}
		all = append(all, jobs...)
	}
	return all, nil
}

// Outcome is what is left to do after Run.
type Outcome struct {
	// Next are the jobs that take this one's place.
	Next []Job
	// Dead means that Foyer has given the job up, and the operator should know.
	Dead bool
}

// Run makes one attempt at a job. A job that is not yet due comes back as it is.
func (e *Engine) Run(ctx context.Context, job Job) Outcome {
	if job.Due.After(e.db.Now()) {
		return Outcome{Next: []Job{job}}
	}
	ctx = metrics.With(ctx, e.Metrics)
	metrics.From(ctx).Job(job.Task, e.db.Now().Sub(job.Due))
	attempt := Attempt{Number: job.Failures + 1}
	if waits := e.waits(job); job.Failures < len(waits) {
		attempt.Retry = e.db.Now().Add(waits[job.Failures])
	}
	next, err := e.attempt(ctx, job, attempt)
	if err == nil {
		return Outcome{Next: next}
	}
	if moved, ok := errors.AsType[movedError](err); ok && !attempt.Retry.IsZero() {
		attempt.Retry = moved.at
	}
	log := e.log.With("task", job.Task, "tenant", job.Tenant, "attempt", attempt.Number, "error", err.Error())
	switch {
	case !attempt.Retry.IsZero() && !errors.Is(err, errHopeless):
		log.WarnContext(ctx, "delivery failed", "retry", attempt.Retry)
		job.Failures, job.Due = attempt.Number, attempt.Retry
		return Outcome{Next: []Job{job}}
	case errors.Is(err, errTheirs):
		log.WarnContext(ctx, "delivery abandoned")
		return Outcome{}
	default:
		log.ErrorContext(ctx, "dead letter")
		return Outcome{Dead: true}
	}
}

func (e *Engine) waits(job Job) []time.Duration {
	for _, w := range e.Workers {
		if w.task == job.Task {
			return w.waits
		}
	}
	return Backoff()
}

func (e *Engine) attempt(ctx context.Context, job Job, a Attempt) (next []Job, err error) {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
	}()
	if job.Task == string(readmit) {
		var item table.Item
		if err := json.Unmarshal(job.Payload, &item); err != nil {
			return nil, Hopeless(err)
		}
		return e.jobsFor(ctx, item)
	}
	i := slices.IndexFunc(e.Workers, func(w Worker) bool { return w.task == job.Task })
	if i < 0 {
		// Worth a retry: during an upgrade, a newer instance may know it.
		return nil, errors.New("this build of Foyer does not know the task")
	}
	return e.Workers[i].do(ctx, e.db.Tenant(job.Tenant), job.Payload, a)
}
