// Package store keeps typed records in the table and keeps tenants apart.
//
// A rule declares a Kind for each of its records and reaches them through a
// Space. A tenant's Space cannot name another tenant's records, and does not
// see the global records that another tenant owns.
package store

import (
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// The versions of the stored form. A record has the first, unless it is Formatted.
const (
	FirstFormat = 1
	// ShardsFormat marks a record that leads to others which are in shards.
	ShardsFormat = 2
	// Format is the newest that this build reads.
	Format = ShardsFormat
)

// DB is a table, with the clock that all of Foyer tells time by.
type DB struct {
	table table.Table
	now   func() time.Time
	cache cache
	wait  Waiter
}

// New returns a DB on t, which must use the same clock.
func New(t table.Table, now func() time.Time) *DB { return &DB{table: t, now: now} }

// Now is the current time, in UTC, at the precision that is stored.
func (db *DB) Now() time.Time { return db.now().UTC().Truncate(time.Millisecond) }

// Tenant returns the handle on one tenant's records.
func (db *DB) Tenant(id string) Space { return Space{db: db, tenant: id} }

// Deployment returns the handle on all global records, and on no tenant's own.
func (db *DB) Deployment() Space { return Space{db: db} }

// Space is a handle bound to a tenant, or to the deployment.
type Space struct {
	db     *DB
	tenant string
}

// TenantID is empty for the deployment's Space.
func (s Space) TenantID() string { return s.tenant }

// Now is the DB's Now.
func (s Space) Now() time.Time { return s.db.Now() }

// Deployment widens the handle, for checks of deployment-wide uniqueness.
func (s Space) Deployment() Space { return s.db.Deployment() }

func (s Space) sees(item *table.Item) bool {
	return item != nil && (s.tenant == "" || item.Owner == "" || item.Owner == s.tenant)
}

// Read is one record to Load. See Kind.Into.
type Read struct {
	kind kind
	id   string
	fill func(*table.Item) error
}

// Load does all of the reads in one round trip.
func (s Space) Load(ctx context.Context, reads ...Read) error {
	keys := make([]table.Key, 0, len(reads))
	wanted := make([]Read, 0, len(reads))
	for _, r := range reads {
		if key, ok := r.kind.key(s, r.id); ok {
			keys, wanted = append(keys, key), append(wanted, r)
		} else if err := r.fill(nil); err != nil {
			return err
		}
	}
	if len(keys) == 0 {
		return nil
	}
	items, err := s.db.table.Get(ctx, keys...)
	if err != nil {
		return unavailable(err)
	}
	for i, item := range items {
		if !s.sees(item) {
			item = nil
		}
		if item != nil && (item.Expires.IsZero() || wanted[i].kind.options&Edited != 0) {
			watchOf(ctx).saw(item.Key, sighting{rev: item.Rev})
		}
		if err := wanted[i].fill(item); err != nil {
			return err
		}
	}
	return nil
}

// Join makes one id of several parts, none of which can pose as two. A last
// part of "" gives the prefix of all ids that start with the other parts.
func Join(parts ...string) string {
	escaped := make([]string, len(parts))
	for i, p := range parts {
		escaped[i] = url.PathEscape(p)
	}
	return strings.Join(escaped, "/")
}

func unavailable(cause error) error { return fault.Down("storage", cause) }
