// Package table is Foyer's storage interface, shaped like DynamoDB. Its
// sub-packages implement it; everything else is written once, above it.
//
// Every read is strongly consistent. An expired item does not exist: reads
// leave it out and conditions see it as absent, whenever it is really deleted.
package table

import (
	"context"
	"errors"
	"time"
)

// Key addresses an item. Both parts are non-empty UTF-8.
type Key struct{ Partition, Sort string }

// Item is one stored record.
type Item struct {
	Key
	// Format is the version of the stored form.
	Format int
	// Owner is the tenant that the item belongs to, or empty for the deployment.
	Owner string
	// Rev is random and new on every write. Conditions compare it, and it lets
	// a retried write recognise its own first attempt.
	Rev string
	// Expires is kept to the millisecond. Zero means never.
	Expires time.Time
	// Notify puts the item on the table's stream when it is first inserted.
	Notify bool
	// Count is a counter's value.
	Count int64
	// Data is the record, as JSON.
	Data []byte
}

// Action is what an Op does.
type Action int

// The actions.
const (
	Put Action = iota
	Delete
	// Check writes nothing; its condition must hold for the other ops to apply.
	Check
	// Add adds Item.Count, which may be negative, to a counter that starts at
	// zero, and sets its Format, Owner and Expires. It fails with ErrBound if an
	// increase would pass Max or a decrease would pass zero. A counter's key must
	// name its period: expiry only tidies it away, and does not reset it.
	Add
)

// Condition is what must be true of the stored item for an Op to apply.
type Condition struct {
	// Absent requires that there is no item.
	Absent bool
	// Rev, if set, requires an item with this Rev.
	Rev string
}

// Op is one action of a write. Delete and Check use only Item.Key.
type Op struct {
	Action Action
	Item   Item
	If     Condition
	Max    int64
	Step   Step
}

// Query selects items of one partition, in the order of their sort keys.
type Query struct {
	Partition string
	Prefix    string
	// After starts the page beyond this sort key, in the query's direction. It
	// must begin with Prefix, and need not be the key of an item.
	After      string
	Descending bool
	Limit      int
}

// Page is part of a listing. A short or empty page is not the last unless Next is empty.
type Page struct {
	Items []Item
	Next  string
}

// Table is the store behind Foyer. It is safe for concurrent use.
type Table interface {
	// Get returns an entry for each key, in order: nil where there is no item.
	// Keys may repeat. Up to 100 keys take one round trip.
	Get(ctx context.Context, keys ...Key) ([]*Item, error)
	Query(ctx context.Context, q Query) (Page, error)
	// Write applies all of the ops, durably, or none. After an error other than
	// ErrConflict, ErrBound or ErrLimit it is unknown which. An op whose Step
	// is not Together is an exception, here and in what those errors promise.
	Write(ctx context.Context, ops ...Op) error
	// Add applies one Add op outside a transaction and returns the new count.
	// It is cheaper than Write, but may count twice when a reply is lost.
	Add(ctx context.Context, op Op) (int64, error)
}

// Scanner reads a whole table, for export. No request uses it.
type Scanner interface {
	// Scan continues from an earlier page's Next, or from the start if that is empty.
	Scan(ctx context.Context, next string) (Page, error)
}

// Stream is an embedded table's stand-in for DynamoDB Streams.
type Stream interface {
	// Pending returns the oldest Notify items that are not yet acknowledged. It survives a restart.
	Pending(ctx context.Context, limit int) ([]Item, error)
	Acknowledge(ctx context.Context, keys ...Key) error
	// Arrivals receives a value after a write has added to Pending.
	Arrivals() <-chan struct{}
}

var (
	// ErrConflict means that a condition failed or another write was in the way. Nothing was written.
	ErrConflict = errors.New("table: conflicting write")
	// ErrBound means that a counter would have left its range. Nothing was written.
	ErrBound = errors.New("table: counter out of bounds")
	// ErrLimit means that the request is beyond what DynamoDB accepts. Nothing was written.
	ErrLimit = errors.New("table: limit exceeded")
)

// DynamoDB's limits, which every implementation enforces.
const (
	MaxOps            = 100
	MaxItemBytes      = 400 << 10
	MaxWriteBytes     = 4 << 20
	MaxPartitionBytes = 2048
	MaxSortBytes      = 1024
)
