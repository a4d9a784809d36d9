package faults_test

import (
	"context"
	"encoding/json"
	"maps"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// ledger is a table that remembers how it found each item that anyone has tried to write in a transaction.
// What goes ahead of one may be left behind by a failure, and what follows it may be lost.
type ledger struct {
	table.Table
	mu     sync.Mutex
	before map[table.Key]*table.Item
	// mail is what has been queued since sendMail last ran.
	mail []table.Key
}

func (l *ledger) Write(ctx context.Context, ops ...table.Op) error {
	l.mu.Lock()
	for _, op := range ops {
		if op.Item.Notify && strings.Contains(op.Item.Partition, "/mail") {
			l.mail = append(l.mail, op.Item.Key)
		}
		if _, known := l.before[op.Item.Key]; l.before != nil && !known && op.Step == table.Together {
			found, err := l.Get(context.WithValue(ctx, unspoiled{}, true), op.Item.Key)
			if err != nil {
				panic(err)
			}
			l.before[op.Item.Key] = found[0]
		}
	}
	l.mu.Unlock()
	return l.Table.Write(ctx, ops...)
}

// open starts a new page.
func (l *ledger) open() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.before = map[table.Key]*table.Item{}
}

// each visits the items that differ from what they were when the page was opened.
func (l *ledger) each(t *testing.T, visit func(key table.Key, was, is *table.Item)) {
	l.mu.Lock()
	before := maps.Clone(l.before)
	l.mu.Unlock()
	for key, was := range before {
		found, err := l.Get(t.Context(), key)
		must.OK(t, err)
		if is := found[0]; (was == nil) != (is == nil) || (is != nil && (is.Count != was.Count || string(is.Data) != string(was.Data))) {
			visit(key, was, is)
		}
	}
}

// effect counts the changes to the table by their kind: "user made", "event session.revoked".
type effect map[string]int

// effect leaves out what a failure is meant to leave behind: its trace, its event, and the count of attempts.
func (l *ledger) effect(t *testing.T) effect {
	e := effect{}
	l.each(t, func(key table.Key, was, is *table.Item) {
		parts := strings.Split(key.Partition, "/")
		kind := parts[1]
		if parts[0] == "t" {
			kind = parts[2]
		}
		switch {
		case kind == "audit-index", kind == "failures", kind == "rate", kind == "commit-receipt", strings.HasPrefix(kind, "request-"), strings.HasPrefix(kind, "trace"):
		case kind == "dpop-proof": // Each try brings a new one.
		case kind == "known-browsers": // Like the count of failures, it belongs to the check of the password and not to the sign-in.
		case kind == "audit":
			var event struct{ Type string }
			if must.OK(t, json.Unmarshal(is.Data, &event)); event.Type != "signin.failed" {
				e["event "+event.Type]++
			}
		case was == nil:
			e[kind+" made"]++
		case is == nil:
			e[kind+" removed"]++
		default:
			e[kind+" changed"]++
		}
	})
	return e
}

// sendMail sends the queued mail. DynamoDB's emulator has no stream that would.
func (l *ledger) sendMail(t *testing.T, engine *outbox.Engine) {
	l.mu.Lock()
	queued := l.mail
	l.mail = nil
	l.mu.Unlock()
	for _, key := range queued {
		if item := must.Get(l.Get(t.Context(), key))[0]; item != nil {
			for _, job := range must.Get(engine.Admit(foyertest.As(t.Context(), "outbox"), *item)) {
				engine.Run(foyertest.As(t.Context(), "outbox"), job)
			}
		}
	}
}

// deliver is the table's stream: it gives the outbox each new record, and those that follow from it.
func (l *ledger) deliver(t *testing.T, engine *outbox.Engine) {
	seen := map[table.Key]bool{}
	for more := true; more; {
		more = false
		l.each(t, func(key table.Key, was, is *table.Item) {
			if was != nil || !is.Notify || seen[key] {
				return
			}
			seen[key], more = true, true
			jobs, err := engine.Admit(foyertest.As(t.Context(), "outbox"), *is)
			must.OK(t, err)
			for _, job := range jobs {
				job.Due = time.Time{} // A job that would wait runs at once.
				if outcome := engine.Run(foyertest.As(t.Context(), "outbox"), job); outcome.Dead || len(outcome.Next) > 0 {
					t.Fatalf("the job %s was not done", job.Task)
				}
			}
		})
	}
}
