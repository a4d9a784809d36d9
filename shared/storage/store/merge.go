package store

import (
	"errors"

	"github.com/foyer-sso/foyer/shared/storage/table"
)

// merge makes one operation of two on the same item, because a transaction may name an item only once.
func merge(first, second table.Op) (table.Op, error) {
	if first.Action == table.Add && second.Action == table.Add {
		return mergeCounts(first, second), nil
	}
	if first.Action == table.Add || second.Action == table.Add {
		return first, errors.New("store: one transaction uses an item as a counter and as a record")
	}
	merged := second
	if second.Action == table.Check {
		merged = first
	}
	merged.Step = table.Together
	switch none := (table.Condition{}); {
	case second.If == none, second.If == first.If:
		merged.If = first.If
	case first.Action == table.Delete && second.If.Absent:
		// The record is absent because this transaction deletes it.
		merged.If = first.If
	case first.If == none:
		merged.If = second.If
	default:
		// The record was read twice and changed in between, so both conditions cannot hold.
		return merged, unavailable(table.ErrConflict)
	}
	return merged, nil
}

// mergeCounts keeps the lower limit of two increases. A decrease has no upper limit to keep.
func mergeCounts(first, second table.Op) table.Op {
	merged := first
	merged.Step = table.Together
	merged.Item.Count += second.Item.Count
	if second.Item.Count > 0 && (first.Item.Count <= 0 || second.Max < first.Max) {
		merged.Max = second.Max
	}
	if !first.Item.Expires.IsZero() && (second.Item.Expires.IsZero() || second.Item.Expires.After(first.Item.Expires)) {
		merged.Item.Expires = second.Item.Expires
	}
	return merged
}
