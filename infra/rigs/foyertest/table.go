package foyertest

import (
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Items returns all that a table holds, as it is stored.
func Items(t testing.TB, stored table.Scanner) (items []table.Item) {
	t.Helper()
	for next := ""; ; {
		page, err := stored.Scan(t.Context(), next)
		must.OK(t, err)
		if items, next = append(items, page.Items...), page.Next; next == "" {
			return items
		}
	}
}

// KindOf names the kind of record in a partition, whose key starts with g/KIND or t/TENANT/KIND.
func KindOf(partition string) string {
	parts := strings.Split(partition, "/")
	if parts[0] == "t" {
		return parts[2]
	}
	return parts[1]
}
