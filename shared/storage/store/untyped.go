package store

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Untyped reaches the records of a kind by its name alone. It is for code that removes or redacts
// records of every kind, and so cannot import each package that declares one.
type Untyped struct{ kind kind }

// TenantRecords names a kind that TenantKind has declared with the same options.
func TenantRecords(name string, options ...Option) Untyped {
	return Untyped{kind{name: name}.with(options)}
}

// GlobalRecords names a kind that GlobalKind has declared with the same options.
func GlobalRecords(name string, options ...Option) Untyped {
	return Untyped{kind{name: name, global: true}.with(options)}
}

func (k kind) with(options []Option) kind {
	for _, o := range options {
		k.options |= o
	}
	return k
}

// Name is the kind's name.
func (u Untyped) Name() string { return u.kind.name }

// Listable reports whether List can find the records.
func (u Untyped) Listable() bool { return u.kind.options&Spread == 0 }

// Declared reports whether the program has declared the kind, and stores and caches it as u says.
func (u Untyped) Declared() bool {
	found, _ := layouts.Load(u.kind.name)
	k, ok := found.(kind)
	const layout = Spread | Sharded | ShardedByOwner | Cacheable
	return ok && k.global == u.kind.global && k.options&layout == u.kind.options&layout
}

// Entry is a record with its id, as it is stored.
type Entry struct {
	ID   string
	item table.Item
}

// Decode reads the record into v.
func (e Entry) Decode(v any) error {
	if e.item.Format > Format {
		return fmt.Errorf("the stored data has format %d and this build of Foyer reads up to %d", e.item.Format, Format)
	}
	return json.Unmarshal(e.item.Data, v)
}

// List returns some of the records whose ids start with prefix and come after the given one, and the id to
// go on from, which is empty at the end. A tenant's Space gets only the records that the tenant owns.
func (u Untyped) List(ctx context.Context, s Space, prefix, after string, limit int) (entries []Entry, next string, err error) {
	if _, ok := u.kind.key(s, prefix+"-"); !ok || !u.Listable() || (after != "" && !strings.HasPrefix(after, prefix)) {
		return nil, "", fmt.Errorf("store: %s records cannot be listed so", u.kind.name)
	}
	page, err := u.kind.query(ctx, s, table.Query{Prefix: prefix, After: after, Limit: limit})
	if err != nil {
		return nil, "", unavailable(err)
	}
	for _, item := range page.Items {
		if u.ownedBy(s, &item) {
			entries = append(entries, Entry{item.Sort, item})
		}
	}
	return entries, page.Next, nil
}

func (u Untyped) ownedBy(s Space, item *table.Item) bool {
	return item != nil && (!u.kind.global || s.tenant == "" || item.Owner == s.tenant)
}

// Get returns one record, or nil. Like List, it passes over what a tenant can see but does not own.
func (u Untyped) Get(ctx context.Context, s Space, id string) (found *Entry, err error) {
	err = s.Load(Watching(ctx, nil), u.kind.read(id, func(item *table.Item) error {
		if u.ownedBy(s, item) {
			found = &Entry{id, *item}
		}
		return nil
	}))
	return found, err
}

// Replace stores v in the entry's place, if that is still as it was read. It keeps the expiry and notifies nobody.
func (u Untyped) Replace(tx *Tx, e Entry, v any) error {
	data, err := json.Marshal(v)
	if err != nil {
		return err
	}
	item := table.Item{Format: e.item.Format, Owner: e.item.Owner, Rev: tx.rev, Expires: e.item.Expires, Data: data}
	tx.ops = u.kind.stage(tx, tx.ops, e.ID, table.Op{Action: table.Put, Item: item, If: table.Condition{Rev: e.item.Rev}})
	return nil
}

// Removal gathers any number of records to remove. The caller must know that those of a global kind are its own.
type Removal struct{ ids map[Untyped][]string }

// Add notes records to remove. They need not exist, and an empty id is passed over.
func (r *Removal) Add(u Untyped, ids ...string) {
	if r.ids == nil {
		r.ids = map[Untyped][]string{}
	}
	r.ids[u] = append(r.ids[u], slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return id == "" })...)
}

// Apply removes them, in as many transactions as that takes.
func (r *Removal) Apply(ctx context.Context, s Space) error {
	for _, u := range slices.SortedFunc(maps.Keys(r.ids), func(a, b Untyped) int { return strings.Compare(a.Name(), b.Name()) }) {
		if err := u.Remove(ctx, s, r.ids[u]...); err != nil {
			return err
		}
	}
	return nil
}

// Remove removes whatever is stored under the ids, in as many transactions as that takes.
func (u Untyped) Remove(ctx context.Context, s Space, ids ...string) error {
	perWrite := table.MaxOps
	for len(ids) > 0 {
		chunk := ids[:min(len(ids), perWrite)]
		err := s.Update(ctx, func(tx *Tx) error {
			for _, id := range chunk {
				u.kind.act(tx, table.Delete, id, table.Condition{})
			}
			return nil
		})
		// A failure may be for the size of the records. This many always fit.
		const fewest = table.MaxWriteBytes / table.MaxItemBytes
		switch {
		case err == nil:
			ids = ids[len(chunk):]
		case len(chunk) > fewest && ctx.Err() == nil:
			perWrite = fewest
		default:
			return err
		}
	}
	return nil
}
