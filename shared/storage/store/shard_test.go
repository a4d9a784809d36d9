package store_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
)

var (
	lines  = store.TenantKind[note]("line", store.Sharded, store.Notify)
	visits = store.TenantKind[note]("visit", store.ShardedByOwner)
)

// observed counts queries and what they return. With cut it ends pages early, as DynamoDB may.
type observed struct {
	table.Table
	queries, items atomic.Int64
	cut            bool
	broken         string
}

func (o *observed) Query(ctx context.Context, q table.Query) (table.Page, error) {
	if q.Partition == o.broken {
		return table.Page{}, context.DeadlineExceeded
	}
	if n := o.queries.Add(1); o.cut {
		q.Limit = min(q.Limit, 1+int(n%3))
	}
	page, err := o.Table.Query(ctx, q)
	o.items.Add(int64(len(page.Items)))
	return page, err
}

func observe(t *testing.T) (*observed, store.Space) {
	o := &observed{Table: tabletest.Table(t, time.Now)}
	return o, store.New(o, time.Now).Tenant("acme")
}

func setAll(t *testing.T, s store.Space, kind store.Kind[note], ids []string) {
	for chunk := range slices.Chunk(ids, table.MaxOps) {
		tx := s.Begin()
		for _, id := range chunk {
			kind.Set(tx, id, &note{Text: id})
		}
		must.OK(t, tx.Commit(t.Context()))
	}
}

// listed goes through every page. Unless pages are cut, only the last may be short.
func listed(t *testing.T, o *observed, s store.Space, kind store.Kind[note], r store.Range) (ids []string) {
	t.Helper()
	for {
		page := must.Get(kind.List(t.Context(), s, r))
		if n := len(page.Items); n > r.Limit || n < r.Limit && page.Next != "" && !o.cut {
			t.Fatalf("a page of %d for a limit of %d", n, r.Limit)
		}
		for _, n := range page.Items {
			ids = append(ids, n.Text)
		}
		if r.Cursor = page.Next; r.Cursor == "" {
			return ids
		}
	}
}

func TestShardsAreListedAsOnePartitionWouldBe(t *testing.T) {
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 1))
		o, s := observe(t)
		kind, inShards, owners := []store.Kind[note]{lines, visits}[seed%2], random.IntN(5), 1+random.IntN(30)
		var ids []string
		for i := range random.IntN(300) {
			id := fmt.Sprintf("u%d_%03d", random.IntN(owners), i)
			if random.IntN(4) < inShards {
				id = store.ShardID(id)
			}
			ids = append(ids, id)
		}
		setAll(t, s, kind, ids)
		setAll(t, store.New(o, time.Now).Tenant("globex"), kind, []string{store.ShardID("u0_other")})
		slices.Sort(ids)
		for range 8 {
			o.cut = random.IntN(3) == 0
			r := store.Range{Prefix: []string{"", "u1", "u0_"}[random.IntN(3)], Limit: []int{3, 20, 200}[random.IntN(3)], Descending: random.IntN(2) == 0}
			want := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !strings.HasPrefix(id, r.Prefix) })
			if r.Descending {
				slices.Reverse(want)
			}
			if got := listed(t, o, s, kind, r); !slices.Equal(got, want) {
				t.Fatalf("seed %d, %+v:\n got %v\nwant %v", seed, r, got, want)
			}
		}
		if found := must.Get(kind.GetMany(t.Context(), s, ids)); len(found) != len(ids) {
			t.Errorf("seed %d: %d of %d are found by id", seed, len(found), len(ids))
		}
	}
}

func TestAPageOfShardsReadsABoundedAmount(t *testing.T) {
	o, s := observe(t)
	var ids []string
	for i := range 3000 {
		ids = append(ids, store.ShardID(fmt.Sprintf("u%03d_%d", i/3, i%3)))
	}
	setAll(t, s, lines, ids)
	setAll(t, s, visits, ids)
	for _, c := range []struct {
		kind           store.Kind[note]
		prefix         string
		queries, items int64
	}{{lines, "", 20, 200}, {visits, "", 70, 400}, {visits, "u007_", 2, 3}} {
		o.queries.Store(0)
		o.items.Store(0)
		must.Get(c.kind.List(t.Context(), s, store.Range{Prefix: c.prefix, Limit: 50}))
		if o.queries.Load() > c.queries || o.items.Load() > c.items {
			t.Errorf("%+v took %d queries, which read %d items", c, o.queries.Load(), o.items.Load())
		}
	}
}

func TestAListFailsIfOneShardDoes(t *testing.T) {
	o, s := observe(t)
	o.broken = "t/acme/line/7"
	if _, err := lines.List(t.Context(), s, store.Range{}); err == nil {
		t.Error("a page that lacks a shard was passed off as whole")
	}
}

// A change here would lose what is already stored.
func TestWhereAnIDIsKeptNeverChanges(t *testing.T) {
	const v7 = "019b76da-a800-7abc-9def-0123456789ab"
	if id := uuid.MustParse(store.ShardID(v7)); id.Version() != 8 || store.ShardID(id.String()) != id.String() {
		t.Errorf("a UUID is marked as %s", id)
	}
	for _, c := range []struct {
		kind          store.Kind[note]
		id, partition string
	}{
		{lines, "evt_01", "t/acme/line"},
		{lines, v7, "t/acme/line"},
		{lines, "z/evt_01", "t/acme/line"},
		{lines, store.ShardID("evt_01"), "t/acme/line/3"},
		{lines, store.Join("group", store.ShardID(v7)), "t/acme/line/7"},
		{visits, store.ShardID(v7) + "_01", "t/acme/visit"},
		{visits, store.ShardID(v7 + "_01"), "t/acme/visit/23"},
		{notes, store.ShardID("evt_01"), "t/acme/note"},
	} {
		o, s := observe(t)
		set(t, s, c.kind, c.id, "here")
		item := must.Get(o.Get(t.Context(), table.Key{Partition: c.partition, Sort: c.id}))[0]
		if item == nil {
			t.Fatalf("%s is not in %s", c.id, c.partition)
		}
		if got := text(c.kind.FromStream(*item)); got != "here" {
			t.Errorf("from the stream, %s is %s", c.id, got)
		}
	}
}
