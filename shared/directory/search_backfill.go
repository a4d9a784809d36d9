package directory

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// recordsPerStep bounds the users, and the organizations, that one step of the backfill looks at.
const recordsPerStep = 50

// backfill is how far a tenant has got with indexing the records that are older than the word index.
// The tenant's first search stores it, and the outbox then takes it to its end.
type backfill struct {
	store.Meta
	Users         progress `json:"users"`
	Organizations progress `json:"organizations"`
}

type progress struct {
	Cursor string `json:"cursor,omitempty"`
	Done   bool   `json:"done,omitempty"`
}

var backfills = store.TenantKind[backfill]("word-backfill", store.Notify)

const (
	backfillID                         = "directory"
	backfillTask outbox.Task[struct{}] = "word-backfill"
)

func (b *backfill) done() bool { return b != nil && b.Users.Done && b.Organizations.Done }

// MarkIndexed is for a new tenant. It has no records from before the index, so its first search need not read them all.
func MarkIndexed(tx *store.Tx) {
	backfills.Set(tx, backfillID, &backfill{Users: progress{Done: true}, Organizations: progress{Done: true}})
}

// SearchChannel finishes the backfill that a search has begun.
func SearchChannel() outbox.Channel {
	jobs := func(_ context.Context, s store.Space, b *backfill) ([]outbox.Job, error) {
		if b.done() {
			return nil, nil
		}
		job, err := backfillTask.Job(s, "", struct{}{})
		return []outbox.Job{job}, err
	}
	step := func(ctx context.Context, s store.Space, again struct{}) (*struct{}, error) {
		if more, err := backfillSome(ctx, s); err != nil || !more {
			return nil, err
		}
		return &again, nil
	}
	return outbox.Channel{Sources: []outbox.Source{outbox.On(backfills, jobs)}, Workers: []outbox.Worker{backfillTask.Walker(step)}}
}

// backfillSome takes one step, and reports whether more are left. A step that is cut short or repeated does no harm.
func backfillSome(ctx context.Context, s store.Space) (more bool, err error) {
	ctx = store.Watching(ctx, nil)
	err = s.Update(ctx, func(tx *store.Tx) error {
		b, err := backfills.Get(ctx, s, backfillID)
		if more = false; err != nil || b.done() {
			return err
		}
		if b == nil {
			b = &backfill{}
		}
		if err := userWords.catchUp(ctx, s, &b.Users); err != nil {
			return err
		}
		if err := organizationWords.catchUp(ctx, s, &b.Organizations); err != nil {
			return err
		}
		more = !b.done()
		backfills.Put(tx, backfillID, b)
		return nil
	})
	return more, err
}

// catchUp indexes those of the next records that need it, and moves p past them.
func (x wordIndex[T]) catchUp(ctx context.Context, s store.Space, p *progress) error {
	if p.Done {
		return nil
	}
	page, err := x.records.List(ctx, s, store.Range{Cursor: p.Cursor, Limit: recordsPerStep})
	if err != nil {
		return err
	}
	lists, reads := make([]*wordList, len(page.Items)), make([]store.Read, len(page.Items))
	for i, record := range page.Items {
		reads[i] = x.lists.Into(x.id(record), &lists[i])
	}
	if err := s.Load(ctx, reads...); err != nil {
		return err
	}
	for i, record := range page.Items {
		if lists[i] != nil && slices.Equal(lists[i].Words, x.wordsOf(record)) {
			continue
		}
		if err := x.mend(ctx, s, x.id(record)); err != nil {
			return err
		}
	}
	p.Cursor, p.Done = page.Next, page.Next == ""
	return nil
}

// mend indexes a record as it is now, and leaves the record itself as it is.
func (x wordIndex[T]) mend(ctx context.Context, s store.Space, id string) error {
	return s.Update(ctx, func(tx *store.Tx) error {
		record, err := x.records.Get(ctx, s, id)
		if record == nil {
			return err
		}
		x.records.Check(tx, id, record)
		return x.set(ctx, tx, id, x.wordsOf(record))
	})
}
