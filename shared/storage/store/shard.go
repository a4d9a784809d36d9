package store

import (
	"context"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/foyer-sso/foyer/shared/storage/table"
)

// A partition key takes only so many writes a second. So a kind that every login writes, and that
// must also be listed, is divided among several partitions: its shards.
//
// A record is in a shard only if its id came from ShardID. Any other stays in the kind's own
// partition. So the id alone says where a record is, and nothing that is stored ever has to move.
//
// The numbers, the hash and the marks below are part of the stored format.
const (
	shardCount      = 16
	ownerShardCount = 64

	shardMark = "z"
	// A UUID is marked by its version instead, so that it stays a UUID. RFC 9562 leaves version 8 to the application.
	uuidLength, uuidVersionAt, shardVersion = 36, 14, '8'
)

// ShardID marks a new id, so that a sharded kind keeps its record in a shard. The id sorts as it did.
// The mark also counts in a longer id that ends with this one.
func ShardID(id string) string {
	switch {
	case marked(id):
		return id
	case isUUID(id):
		return id[:uuidVersionAt] + string(shardVersion) + id[uuidVersionAt+1:]
	}
	return id + shardMark
}

func isUUID(id string) bool {
	return len(id) == uuidLength && id[8] == '-' && id[13] == '-' && id[18] == '-' && id[23] == '-'
}

func marked(id string) bool {
	end := id[max(len(id)-uuidLength, 0):]
	return strings.HasSuffix(end, shardMark) || isUUID(end) && end[uuidVersionAt] == shardVersion
}

// shards is how many the kind has.
func (k kind) shards() int {
	switch {
	case k.options&ShardedByOwner != 0:
		return ownerShardCount
	case k.options&Sharded != 0:
		return shardCount
	}
	return 0
}

// shardOf returns the shard, of the kind's own partition, that a marked id belongs to.
func (k kind) shardOf(own, id string) string {
	if k.options&ShardedByOwner != 0 {
		id, _, _ = strings.Cut(id, "_")
	}
	return shardName(own, int(crc32.ChecksumIEEE([]byte(id))>>16)%k.shards())
}

func shardName(own string, n int) string { return own + "/" + strconv.Itoa(n) }

// query is Table.Query for all of a kind's records, in whichever partitions they are.
func (k kind) query(ctx context.Context, s Space, q table.Query) (table.Page, error) {
	q.Partition = k.partition(s.tenant)
	if k.shards() == 0 {
		return s.db.table.Query(ctx, q)
	}
	// The kind's own partition may hold everything, so it is asked for a whole page.
	runs := []*run{{query: q}}
	shard := q
	if k.options&ShardedByOwner != 0 && strings.Contains(q.Prefix, "_") {
		shard.Partition = k.shardOf(q.Partition, q.Prefix)
		return mergeRuns(ctx, s.db.table, q, append(runs, &run{query: shard}))
	}
	// Twice a shard's share, and a little more, is seldom too few.
	shard.Limit = min(q.Limit, 2*q.Limit/k.shards()+3)
	for n := range k.shards() {
		shard.Partition = shardName(q.Partition, n)
		runs = append(runs, &run{query: shard})
	}
	return mergeRuns(ctx, s.db.table, q, runs)
}

// run is the reading of one partition. Its query always asks for what is still unread.
type run struct {
	query table.Query
	page  table.Page
}

// maxMergeRounds bounds the reads for one page. The second round nearly always fills it.
const maxMergeRounds = 4

// mergeRuns returns one page of the partitions together, as if they were one.
func mergeRuns(ctx context.Context, t table.Table, q table.Query, runs []*run) (table.Page, error) {
	order := strings.Compare
	if q.Descending {
		order = func(a, b string) int { return strings.Compare(b, a) }
	}
	var items []*table.Item
	for round, due := 1, runs; ; round++ {
		if err := readRuns(ctx, t, due); err != nil {
			return table.Page{}, err
		}
		for _, r := range due {
			for i := range r.page.Items {
				items = append(items, &r.page.Items[i])
			}
		}
		slices.SortFunc(items, func(a, b *table.Item) int { return order(a.Sort, b.Sort) })
		runs = slices.DeleteFunc(slices.Clone(runs), func(r *run) bool { return r.page.Next == "" })
		page := settled(items, runs, q.Limit, order)
		if len(page.Items) == q.Limit || page.Next == "" || round == maxMergeRounds {
			return page, nil
		}
		// Read on in each partition that may still have an item for this page.
		due = slices.DeleteFunc(slices.Clone(runs), func(r *run) bool {
			return len(items) >= q.Limit && order(r.page.Next, items[q.Limit-1].Sort) >= 0
		})
		for _, r := range due {
			r.query.After, r.query.Limit = r.page.Next, q.Limit-len(page.Items)
		}
	}
}

// settled returns the first of the sorted items that nothing unread can come before. The runs are those with more to read.
func settled(items []*table.Item, runs []*run, limit int, order func(a, b string) int) table.Page {
	page := table.Page{Items: make([]table.Item, 0, min(len(items), limit))}
	if len(runs) > 0 {
		page.Next = slices.MinFunc(runs, func(a, b *run) int { return order(a.page.Next, b.page.Next) }).page.Next
	}
	for _, item := range items {
		if page.Next != "" && order(item.Sort, page.Next) > 0 {
			break
		}
		if len(page.Items) == limit {
			page.Next = page.Items[limit-1].Sort
			break
		}
		page.Items = append(page.Items, *item)
	}
	return page
}

// readRuns reads the next page of each run, all at once.
func readRuns(ctx context.Context, t table.Table, runs []*run) error {
	var reads errgroup.Group
	for _, r := range runs {
		reads.Go(func() (err error) {
			r.page, err = t.Query(ctx, r.query)
			return err
		})
	}
	return reads.Wait()
}
