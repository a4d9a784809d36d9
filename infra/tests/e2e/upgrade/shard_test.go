package upgrade_test

import (
	"archive/zip"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

var shardedLists = []string{"/audit-events", "/traces", "/sessions", "/users"}

// listedIDs goes through a list in small pages.
func listedIDs(foyer *journey.Site, path string) (ids []string) {
	for cursor := ""; ; {
		var page struct {
			Items      []struct{ ID string }
			NextCursor string
		}
		foyer.Admin(http.MethodGet, path+"?limit=7&cursor="+url.QueryEscape(cursor), nil).Want(http.StatusOK).Decode(&page)
		for _, item := range page.Items {
			ids = append(ids, item.ID)
		}
		if cursor = page.NextCursor; cursor == "" {
			return ids
		}
	}
}

// beyondTheFirstRelease reports whether that release would miss the item, or refuse it.
func beyondTheFirstRelease(item table.Item) bool {
	inShard := item.Sort != "-" && strings.Count(item.Partition, "/") > 2
	return item.Format > store.FirstFormat || inShard && foyertest.KindOf(item.Partition) != "ticket-holder" // That release has no such kind.
}

func TestAnOldTenantIsShardedOnlyWhenAnOperatorSaysSo(t *testing.T) {
	const set = "testdata/2026-12"
	var h held
	readJSON(t, filepath.Join(set, heldFile), &h)
	packed, dir := must.Get(zip.OpenReader(filepath.Join(set, folderFile))), t.TempDir()
	defer packed.Close()
	must.OK(t, os.CopyFS(dir, packed))
	r := run(t, dir, h.Written, foyertest.Empty(), foyertest.Offline())
	foyer := journey.At(t, r.URL, h.Demo, r.Env.DB.Now)

	foyer.Tokens(foyer.SignedIn("before@acme.example"))
	if i := slices.IndexFunc(foyertest.Items(t, r.table), beyondTheFirstRelease); i >= 0 {
		t.Fatalf("the first release, running beside this one, could not read %v", foyertest.Items(t, r.table)[i].Key)
	}
	before := map[string][]string{}
	for _, path := range shardedLists {
		before[path] = listedIDs(foyer, path)
	}

	foyer.Admin(http.MethodPut, "/sharding", nil).Want(http.StatusForbidden)
	for range 2 {
		foyer.Foyer.Key(h.Demo.OperatorKey).Do(http.MethodPut, "/api/admin/tenants/acme/sharding", nil).Want(http.StatusOK, `"sharded":true`)
	}
	const newcomers = 20
	for range newcomers {
		foyer.SignedIn(journey.Someone("acme.example"))
	}
	sessions := []*foyertest.Client{foyer.Browser().With("Cookie", "foyer_session="+h.Cookie), foyer.SignedIn("before@acme.example")}
	if !journey.IsSignedIn(sessions[0]) || !journey.IsSignedIn(sessions[1]) {
		t.Error("a session from before, or an earlier user's new one, does not load")
	}
	foyer.Refresh(h.RefreshToken).Want(http.StatusOK)

	for _, path := range shardedLists {
		all := listedIDs(foyer, path)
		old := slices.DeleteFunc(slices.Clone(all), func(id string) bool { return !slices.Contains(before[path], id) })
		if !slices.Equal(old, before[path]) || len(all) < len(old)+newcomers {
			t.Errorf("%s had %d, and now has %d of those among %d", path, len(before[path]), len(old), len(all))
		}
		if all[0] > all[len(all)-1] {
			slices.Reverse(all)
		}
		if !slices.IsSorted(all) || len(slices.Compact(slices.Clone(all))) != len(all) {
			t.Errorf("%s is out of order, or repeats itself: %v", path, all)
		}
	}
	var changed []string
	for _, item := range foyertest.Items(t, r.table) {
		if beyondTheFirstRelease(item) {
			changed = append(changed, foyertest.KindOf(item.Partition))
		}
	}
	for _, kind := range []string{"tenant", "audit", "audit-index", "trace", "session", "user"} {
		if !slices.Contains(changed, kind) {
			t.Errorf("no %s record is in a shard, or marked as leading to one", kind)
		}
	}
}
