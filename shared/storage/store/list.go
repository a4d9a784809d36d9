package store

import (
	"context"
	"encoding/base64"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Page sizes.
const (
	DefaultLimit = 50
	MaxLimit     = 200
)

// Range selects a page of records by their ids.
type Range struct {
	Prefix string
	// Cursor is an earlier page's Next, or the result of CursorAfter.
	Cursor     string
	Limit      int
	Descending bool
}

// Page is part of a listing. It is the last only if Next is empty.
type Page[T any] struct {
	Items []*T
	Next  string
}

// CursorAfter starts a listing just beyond id, which need not exist.
func CursorAfter(id string) string { return base64.RawURLEncoding.EncodeToString([]byte(id)) }

// List returns one page, in the order of the ids.
func (k Kind[T]) List(ctx context.Context, s Space, r Range) (Page[T], error) {
	after, err := base64.RawURLEncoding.DecodeString(r.Cursor)
	if err != nil || len(after) > table.MaxSortBytes || !utf8.Valid(after) ||
		(len(after) > 0 && !strings.HasPrefix(string(after), r.Prefix)) {
		return Page[T]{}, fault.Field("cursor", "is not one that this list returned")
	}
	if _, ok := k.key(s, r.Prefix+"-"); !ok {
		return Page[T]{}, nil
	}
	if r.Limit <= 0 {
		r.Limit = DefaultLimit
	}
	found, err := k.query(ctx, s, table.Query{Prefix: r.Prefix, After: string(after), Descending: r.Descending, Limit: min(r.Limit, MaxLimit)})
	if err != nil {
		return Page[T]{}, unavailable(err)
	}
	page := Page[T]{Items: make([]*T, 0, len(found.Items)), Next: CursorAfter(found.Next)}
	for _, item := range found.Items {
		if !s.sees(&item) {
			continue
		}
		v, err := k.decode(&item)
		if err != nil {
			return Page[T]{}, err
		}
		page.Items = append(page.Items, v)
	}
	return page, nil
}

// All yields every record whose id starts with prefix. An error ends it.
func (k Kind[T]) All(ctx context.Context, s Space, prefix string) iter.Seq2[*T, error] {
	return Each(func(r Range) (Page[T], error) {
		r.Prefix = prefix
		return k.List(ctx, s, r)
	})
}

// Each yields every item of a paged list, and reads each page only when it is reached. An error ends it.
func Each[T any](list func(Range) (Page[T], error)) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		for r := (Range{Limit: MaxLimit}); ; {
			page, err := list(r)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, v := range page.Items {
				if !yield(v, nil) {
					return
				}
			}
			if r.Cursor = page.Next; r.Cursor == "" {
				return
			}
		}
	}
}

// GetMany returns the records with these ids, in order, leaving out those that do not exist.
func (k Kind[T]) GetMany(ctx context.Context, s Space, ids []string) ([]*T, error) {
	records, reads := make([]*T, len(ids)), make([]Read, len(ids))
	for i, id := range ids {
		reads[i] = k.Into(id, &records[i])
	}
	if err := s.Load(Watching(ctx, nil), reads...); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(records, func(v *T) bool { return v == nil }), nil
}

// CursorID is the id that a page's Next starts beyond, or "" for the last page's.
func CursorID(next string) string {
	id, _ := base64.RawURLEncoding.DecodeString(next) // The cursor came from List, so it is valid.
	return string(id)
}
