package admin_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// search follows every page of a search in Acme, and returns the names that it finds, sorted.
func search(srv *foyertest.Server, list, query string, limit int) string {
	var names []string
	for cursor, more := "", true; more; more = cursor != "" {
		var page struct {
			Items      []struct{ Name string }
			NextCursor string
		}
		params := url.Values{"q": {query}, "cursor": {cursor}, "limit": {fmt.Sprint(limit)}}
		srv.Admin(srv.Acme, "GET", list+"?"+params.Encode(), nil).Want(200).Decode(&page)
		for _, item := range page.Items {
			names = append(names, item.Name)
		}
		cursor = page.NextCursor
	}
	slices.Sort(names)
	return strings.Join(names, ", ")
}

// indexedWords reads the index itself, for what it still holds about a record.
func indexedWords(t *testing.T, srv *foyertest.Server, kind, id string) (words []string) {
	t.Helper()
	type entry struct{ Word, ID string }
	for e, err := range store.TenantKind[entry](kind+"-word", store.Sharded).All(t.Context(), srv.Space("acme"), "") {
		if must.OK(t, err); e.ID == id {
			words = append(words, e.Word)
		}
	}
	list, err := store.TenantKind[struct{}](kind+"-words", store.Spread).Get(t.Context(), srv.Space("acme"), id)
	if must.OK(t, err); (list != nil) != (len(words) > 0) {
		t.Errorf("the entries are %v, and their list is %v", words, list)
	}
	return words
}

func TestUsersAndOrganizationsAreFoundByAnyWord(t *testing.T) {
	srv := foyertest.Start(t)
	add := func(email, name string) string {
		return srv.Admin(srv.Acme, "POST", "/users", foyertest.Object{"email": email, "name": name}).Want(201).Field("id")
	}
	zoe := add("z.r@initech.example", "Zoë van der Rossi")
	add("ann@initech.example", "Ann Annie Annapolis")
	add("ivan@hooli.example", "Иван Петров")
	srv.Admin(srv.Globex, "POST", "/users", foyertest.Object{"email": "rossi@initech.example", "name": "Globex Rossi"}).Want(201)
	org := srv.Admin(srv.Acme, "POST", "/organizations", foyertest.Object{"name": "Società Fratelli Bianchi", "number": "K-7781"}).Want(201).Field("id")
	want := func(list string, found map[string]string) {
		t.Helper()
		for query, names := range found {
			if got := search(srv, list, query, 1); got != names {
				t.Errorf("%s %q: got %q, want %q", list, query, got, names)
			}
		}
	}
	want("/users", map[string]string{
		"ROSS": "Zoë van der Rossi", "rossi zoe": "Zoë van der Rossi", "z.r@initech.example": "Zoë van der Rossi", "петров": "Иван Петров",
		"ann": "Ann Annie Annapolis", "initech": "Ann Annie Annapolis, Zoë van der Rossi", "rossi hooli": "", "ossi": "", "%/ \xff": "",
	})
	want("/organizations", map[string]string{"bianchi societa": "Società Fratelli Bianchi", "k-77": "Società Fratelli Bianchi", "rossi": ""})
	console := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	console.Get(acmeConsole+"/users?q=rossi").Want(200, "z.r@initech.example")
	console.Get(acmeConsole+"/organizations?q=fratelli").Want(200, "K-7781")
	console.Get(acmeConsole+"/users?q=nobody").Want(200, "Nothing matches")
	srv.Admin(srv.Acme, "GET", "/users?q="+strings.Repeat("a", 1001), nil).Want(400, "q must be at most")
	srv.Admin(srv.Acme, "GET", "/users?q=ann&cursor="+store.CursorAfter("rossi x"), nil).Want(400, "cursor")

	srv.Admin(srv.Acme, "PATCH", "/users/"+zoe, foyertest.Object{"name": "Zoe Verdi"}).Want(200)
	srv.Admin(srv.Acme, "PATCH", "/organizations/"+org, foyertest.Object{"name": "Neri"}).Want(200)
	want("/users", map[string]string{"rossi": "", "verdi": "Zoe Verdi"})
	want("/organizations", map[string]string{"bianchi": "", "neri": "Neri"})
	if words := indexedWords(t, srv, "user", zoe); strings.Join(words, " ") != "example initech r verdi z zoe" {
		t.Errorf("after a rename the index holds %v", words)
	}
	srv.Admin(srv.Acme, "DELETE", "/users/"+zoe, nil).Want(204)
	srv.Admin(srv.Acme, "DELETE", "/organizations/"+org, nil).Want(204)
	if words := append(indexedWords(t, srv, "user", zoe), indexedWords(t, srv, "organization", org)...); words != nil {
		t.Errorf("after deletion the index holds %v", words)
	}
}

func TestRecordsFromBeforeTheIndexAreIndexedInTheBackground(t *testing.T) {
	srv := foyertest.Start(t)
	const count = 260
	for ids := range slices.Chunk(make([]int, count), 65) {
		must.OK(t, srv.Space("acme").Update(t.Context(), func(tx *store.Tx) error {
			for range ids {
				u := directory.NewUser("", directory.Manual)
				u.Email, u.Name = "u"+u.ID[24:]+"@corporation.example", "Old Timer"
				store.TenantKind[directory.User]("user").Put(tx, u.ID, u)
			}
			return nil
		}))
	}
	if text := srv.Admin(srv.Acme, "GET", "/users?q=timer", nil).Want(200).Text; strings.Contains(text, "indexing") {
		t.Error("a tenant that has always had the index is being indexed")
	}
	tx := srv.Space("acme").Begin()
	store.TenantKind[struct{ store.Meta }]("word-backfill").Remove(tx, "directory")
	must.OK(t, tx.Commit(t.Context()))
	srv.Admin(srv.Acme, "GET", "/users?q=timer", nil).Want(200).Has("indexing", "true")
	// The newest of them is renamed before the backfill gets there.
	newest, err := directory.ListUsers(t.Context(), srv.Space("acme"), store.Range{Descending: true, Limit: 1})
	must.OK(t, err)
	srv.Admin(srv.Acme, "PATCH", "/users/"+newest.Items[0].ID, foyertest.Object{"name": "Rare"}).Want(200)
	srv.Deliver()
	if text := srv.Admin(srv.Acme, "GET", "/users?q=timer", nil).Want(200).Text; strings.Contains(text, "indexing") {
		t.Error("the backfill has not finished")
	}
	if got := strings.Count(search(srv, "/users", "old corporation", 70), "Old Timer"); got != count-1 {
		t.Errorf("found %d of %d", got, count-1)
	}
	// The search goes in by the rare word, and not by the longer one that everybody has.
	calls := func(query string) foyertest.Calls {
		return srv.Count(func() { srv.Admin(srv.Acme, "GET", "/users?q="+query, nil).Want(200).Has("items.0.name", "Rare") })
	}
	// Trying the common word costs one page of the index, which is a query of each of its partitions.
	const partitions = 17
	if both, alone := calls("corporation+rare"), calls("rare"); both.Table != alone.Table+partitions {
		t.Errorf("with a common word: %+v; without: %+v", both, alone)
	}
}

func TestAReturningLoginLeavesTheIndexAlone(t *testing.T) {
	srv := foyertest.Start(t)
	srv.Client().Handoff(srv.Acme, "ada", "ada.lovelace@example.com")
	type list struct{ store.Meta }
	read := func() list {
		found, err := store.TenantKind[list]("user-words", store.Spread).Get(t.Context(), srv.Space("acme"), srv.User("acme", "ada.lovelace@example.com").ID)
		must.OK(t, err)
		return *found
	}
	before := read()
	srv.Client().Handoff(srv.Acme, "ada", "ada.lovelace@example.com")
	srv.EditUser("acme", "ada.lovelace@example.com", func(u *directory.User) { u.Role = "admin" })
	if read() != before {
		t.Error("the index was written")
	}
}

func TestEventsAndTracesAreFoundByAddress(t *testing.T) {
	srv := foyertest.Start(t)
	srv.Client().Handoff(srv.Acme, "ada", "ada@example.com")
	ada := "/users/" + srv.User("acme", "ada@example.com").ID
	srv.Admin(srv.Acme, "PATCH", ada, foyertest.Object{"disabled": true}).Want(200)
	srv.Deliver()
	srv.Admin(srv.Acme, "PATCH", ada, foyertest.Object{"disabled": false}).Want(200)
	srv.Client().Get("/auth/login?tenant_id=acme").LogIn("Typo@example.com", "not the password")
	events := func(query string) *foyertest.Reply { return srv.Admin(srv.Acme, "GET", "/audit-events?"+query, nil) }

	events("email=ADA@example.com&type=session.revoked").Want(200).Has("items.0.target.name", "ada@example.com")
	events("email=ada@example.com&type=user.updated").Want(200).Has("items.0.details.disabled", "false", "items.1.details.disabled", "true")
	events("email=ada@example.com").Want(200, `"user.disabled"`, `"user.enabled"`, `"signin.succeeded"`)
	if reply := events("email=typo@example.com").Want(200).Has("items.0.type", "signin.failed"); strings.Contains(reply.Text, "ada@") {
		t.Errorf("another's events were found: %s", reply.Text)
	}
	events("email=typo").Want(400, "email")
	srv.Admin(srv.Globex, "GET", "/audit-events?email=ada@example.com", nil).Want(200, `"items":[]`)
	console := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	console.Get(acmeConsole+"/audit?email=ada@example.com").Want(200, "session.revoked", "</span> disabled", "</span> enabled")
	console.Get(acmeConsole+"/traces?q=typo@example.com").Want(200, ">typo@example.com</a>")
}

func FuzzWords(f *testing.F) {
	for _, seed := range []string{"", "Zoë O'Brien", "a.b+c@d.example", "\xff\x00", strings.Repeat("é", 300), "İstanbul 東京"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, word := range directory.Words(text) {
			if word == "" || len(word) > 200 || strings.ContainsAny(word, " /\x00") {
				t.Errorf("%q has the word %q, which cannot be part of a key", text, word)
			}
		}
	})
}
