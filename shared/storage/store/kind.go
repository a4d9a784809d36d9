package store

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Meta is embedded in each record that is changed after it is made. It holds
// the revision that was read, so that a write from a stale copy fails.
type Meta struct{ rev, owner string }

func (m *Meta) meta() *Meta { return m }

// Stored reports whether the record came from the table, or has been committed to it.
func (m *Meta) Stored() bool { return m.rev != "" }

// Expiring is implemented by records that cease to exist at some time.
type Expiring interface{ Expiry() time.Time }

// Formatted is implemented by records that a build which reads only FirstFormat must sometimes refuse.
type Formatted interface{ Format() int }

// Option changes how a Kind is stored.
type Option int

const (
	// Spread gives each record its own partition. Such a kind cannot be listed, and is never a hot key.
	Spread Option = 1 << iota
	// Notify sends each new record to the outbox, by the table's stream.
	Notify
	// Cacheable allows Kind.Cached.
	Cacheable
	// CacheMisses lets Cached also remember that there is no record. It is for ids that no caller chooses.
	CacheMisses
	// Edited has a Watch see these records although they expire. It is for those that people change in forms.
	Edited
	// Sharded divides the records whose ids came from ShardID among several partitions. Lists merge them.
	Sharded
	// ShardedByOwner is Sharded for ids that start with an owner's id and "_". Each owner's records share a shard, so listing them is cheap.
	ShardedByOwner
)

// Kind is one sort of record, stored as the JSON of T. Its name and that JSON are the stored format.
type Kind[T any] struct{ kind }

// kind says where records are stored. It has no T, so that one Load can read several kinds.
type kind struct {
	name    string
	global  bool
	options Option
}

// declared has the record type of each kind, and layouts the kind itself, by name.
var declared, layouts sync.Map

// Kinds is the stored format: the type of each kind that the program has declared, by name.
func Kinds() map[string]reflect.Type {
	kinds := map[string]reflect.Type{}
	for name, t := range declared.Range {
		kinds[fmt.Sprint(name)], _ = t.(reflect.Type)
	}
	return kinds
}

// TenantKind declares records that only their tenant's Space can name.
func TenantKind[T any](name string, options ...Option) Kind[T] {
	return Kind[T]{declare(kind{name: name}, reflect.TypeFor[T](), options)}
}

// GlobalKind declares records whose ids are unique in the deployment. One that
// is made through a tenant's Space is owned by it, and hidden from other tenants.
func GlobalKind[T any](name string, options ...Option) Kind[T] {
	return Kind[T]{declare(kind{name: name, global: true}, reflect.TypeFor[T](), options)}
}

func declare(k kind, record reflect.Type, options []Option) kind {
	declared.LoadOrStore(k.name, record)
	k = k.with(options)
	layouts.LoadOrStore(k.name, k)
	return k
}

func (k kind) partition(tenant string) string {
	if k.global {
		return "g/" + k.name
	}
	return Join("t", tenant, k.name)
}

// key is false for an id that no record can have, so looking one up is a plain miss.
func (k kind) key(s Space, id string) (table.Key, bool) {
	key := table.Key{Partition: k.partition(s.tenant), Sort: id}
	if k.options&Spread != 0 {
		key = table.Key{Partition: key.Partition + "/" + id, Sort: "-"}
	} else if k.shards() > 0 && marked(id) {
		key.Partition = k.shardOf(key.Partition, id)
	}
	valid := id != "" && len(id) <= table.MaxSortBytes && utf8.ValidString(id) &&
		len(key.Partition) <= table.MaxPartitionBytes && (k.global || s.tenant != "")
	return key, valid
}

// Get returns the record, or nil if there is none.
func (k Kind[T]) Get(ctx context.Context, s Space, id string) (*T, error) {
	var v *T
	err := s.Load(ctx, k.Into(id, &v))
	return v, err
}

// Into is Get as part of a Load.
func (k Kind[T]) Into(id string, dst **T) Read {
	return k.read(id, func(item *table.Item) (err error) {
		*dst, err = k.decode(item)
		return err
	})
}

func (k kind) read(id string, fill func(*table.Item) error) Read { return Read{k, id, fill} }

// Holds reports whether an item from the table's stream is of this kind.
func (k kind) Holds(item table.Item) bool {
	partition := k.partition(item.Owner)
	return item.Partition == partition || (k.options&(Spread|Sharded|ShardedByOwner) != 0 && strings.HasPrefix(item.Partition, partition+"/"))
}

// FromStream returns the record in an item from the table's stream, or nil if it is of another kind.
func (k Kind[T]) FromStream(item table.Item) (*T, error) {
	if !k.Holds(item) {
		return nil, nil
	}
	return k.decode(&item)
}

func (k Kind[T]) decode(item *table.Item) (*T, error) {
	if item == nil {
		return nil, nil
	}
	if item.Format > Format {
		return nil, fault.New(fault.Internal,
			"the stored data has format %d and this build of Foyer reads up to %d: upgrade Foyer", item.Format, Format)
	}
	v := new(T)
	if err := json.Unmarshal(item.Data, v); err != nil {
		return nil, fmt.Errorf("decode %s: %w", k.name, err)
	}
	*metaOf(v) = Meta{rev: item.Rev, owner: item.Owner}
	return v, nil
}

// metaOf returns the Meta that v embeds. A record with none gets an empty one, and so always counts as new.
func metaOf(v any) *Meta {
	if m, ok := v.(interface{ meta() *Meta }); ok {
		return m.meta()
	}
	return &Meta{}
}
