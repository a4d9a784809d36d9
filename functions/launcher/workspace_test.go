package launcher_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
)

const recordsPath = "/v1/workspace-records"

func (b backend) publish(orgID, ref string, changes ...foyertest.Object) *foyertest.Reply {
	return b.Post(recordsPath, foyertest.Merged(foyertest.Object{
		"org_id": orgID, "source_product": b.slug, "record_type": "document", "source_ref": ref, "title": "About " + ref, "body": "Text",
	}, changes...))
}

func (b backend) unpublish(orgID, ref string) *foyertest.Reply {
	return b.Do(http.MethodDelete, recordsPath+"?"+url.Values{"org_id": {orgID}, "source_ref": {ref}, "source_product": {b.slug}}.Encode(), nil)
}

// wantRecords follows every page of a listing, and compares it as product/ref.
func (g *rig) wantRecords(b backend, query, want string) {
	g.t.Helper()
	var got []string
	for cursor, more := "", true; more; more = cursor != "" {
		reply := b.Get(recordsPath + "?" + query + "&cursor=" + cursor).Want(http.StatusOK)
		for i := 0; reply.Field(fmt.Sprint("items.", i)) != ""; i++ {
			got = append(got, reply.Field(fmt.Sprintf("items.%d.source_product", i))+"/"+reply.Field(fmt.Sprintf("items.%d.source_ref", i)))
		}
		cursor = reply.Field("next_cursor")
	}
	if strings.Join(got, " ") != want {
		g.t.Errorf("%s: got %q, want %q", query, got, want)
	}
}

func TestProductsShareRecordsNewestFirstAndChangeOnlyTheirOwn(t *testing.T) {
	g := start(t)
	org, chat := g.Acme.CustomerID, g.addProduct(g.Acme, "chat")
	g.entitle(g.Acme, `{"apps": ["notes", "chat"]}`).Want(http.StatusOK)
	first := g.notes.publish(org, "1").Want(http.StatusOK)
	g.notes.publish(org, "2", foyertest.Object{"source_ref": 2}).Want(http.StatusOK)
	chat.publish(org, "1", foyertest.Object{"record_type": "channel"}).Want(http.StatusOK)
	g.wantRecords(chat, "limit=2&org_id="+org, "chat/1 notes/2 notes/1")

	g.Clock.Advance(time.Minute)
	g.notes.publish(org, "1", foyertest.Object{"record_type": "channel", "body": "a\n<b>"}).Want(http.StatusOK).
		Has("id", first.Field("id"), "created_at", first.Field("created_at"), "body", "a\n<b>")
	g.wantRecords(chat, "org_id="+org, "notes/1 chat/1 notes/2")
	g.wantRecords(chat, "limit=1&record_type=channel&org_id="+org, "notes/1 chat/1")
	g.wantRecords(chat, "record_type=document&org_id="+org, "notes/2")

	impostor := backend{chat.Client, "notes"}
	impostor.publish(org, "2").Want(http.StatusForbidden, "WRONG_PRODUCT")
	impostor.unpublish(org, "2").Want(http.StatusForbidden, "WRONG_PRODUCT")
	chat.unpublish(org, "2").Want(http.StatusOK).Has("deleted", "false")
	chat.unpublish(org, "1").Want(http.StatusOK).Has("deleted", "true")
	g.wantRecords(chat, "org_id="+org, "notes/1 notes/2")

	g.entitle(g.Acme, `{"apps": ["chat"]}`).Want(http.StatusOK)
	g.wantRecords(chat, "org_id="+org, "")
	g.notes.publish(org, "3").Want(http.StatusForbidden, "NOT_ENTITLED")
	g.notes.Get(recordsPath+"?org_id="+org).Want(http.StatusForbidden, "NOT_ENTITLED")
}

func TestRecordsStayInTheirOrganizationAndTenant(t *testing.T) {
	g := start(t)
	org, other := g.Acme.CustomerID, g.addOrganization("Other", "notes")
	g.notes.publish(org, "1").Want(http.StatusOK)
	g.wantRecords(g.notes, "org_id="+other.ID, "")
	g.wantRecords(g.notes, "org_id="+g.Globex.CustomerID, "")

	foreignKey := backend{g.Client().Key(g.Globex.APIKey), "notes"}
	for _, b := range []backend{g.addProduct(g.Acme, "ungranted"), g.addProduct(g.Globex, "foreign"), foreignKey} {
		b.publish(org, "1").Want(http.StatusForbidden, "NOT_ENTITLED")
		b.unpublish(org, "1").Want(http.StatusForbidden, "NOT_ENTITLED")
		b.Get(recordsPath+"?org_id="+org).Want(http.StatusForbidden, "NOT_ENTITLED")
	}

	key := backend{g.Client().Key(g.Acme.APIKey), "notes"}
	key.publish(org, "2").Want(http.StatusOK)
	key.publish(org, "3", foyertest.Object{"source_product": "ungranted"}).Want(http.StatusForbidden, "NOT_ENTITLED")
	key.publish(org, "3", foyertest.Object{"source_product": ""}).Want(http.StatusBadRequest, "source_product")
	g.wantRecords(key, "org_id="+org, "notes/2 notes/1")
	cursor := key.Get(recordsPath + "?limit=1&org_id=" + org).Field("next_cursor")
	g.notes.Get(recordsPath+"?org_id="+other.ID+"&cursor="+cursor).Want(http.StatusBadRequest, "cursor")
}

func TestABadRecordIsRefusedByItsField(t *testing.T) {
	g := start(t)
	for _, bad := range [][2]string{
		{"org_id", ""}, {"record_type", ""}, {"record_type", "a/b"}, {"source_ref", " "}, {"title", ""}, {"title", "a\nb"},
		{"body", strings.Repeat("é", 2001)}, {"body", "a\x00"},
	} {
		g.notes.publish(g.Acme.CustomerID, "1", foyertest.Object{bad[0]: bad[1]}).Want(http.StatusBadRequest).Has("details.field", bad[0])
	}
	g.wantRecords(g.notes, "org_id="+g.Acme.CustomerID, "")
	g.notes.publish(g.Acme.CustomerID, strings.Repeat("鍵", 400), foyertest.Object{"body": strings.Repeat("é", 2000)}).Want(http.StatusOK)
}

func TestRecordsGoWithTheirOrganization(t *testing.T) {
	g := start(t)
	doomed := g.addOrganization("Doomed", "notes")
	for i := range 30 {
		g.notes.publish(doomed.ID, fmt.Sprint(i)).Want(http.StatusOK)
	}
	g.notes.publish(g.Acme.CustomerID, "kept").Want(http.StatusOK)
	g.Admin(g.Acme, "DELETE", "/organizations/"+doomed.ID, nil).Want(http.StatusNoContent)
	g.notes.Get(recordsPath + "?org_id=" + doomed.ID).Want(http.StatusForbidden)
	g.Deliver()
	for _, item := range foyertest.Items(t, g.Table) {
		if strings.Contains(item.Partition, "/workspace-") && strings.Contains(item.Partition+item.Sort, doomed.ID) {
			t.Fatalf("%s %s is left", item.Partition, item.Sort)
		}
	}
	g.wantRecords(g.notes, "org_id="+g.Acme.CustomerID, "notes/kept")
}

func TestTheExampleProductSharesNotesAndShowsOthersAsText(t *testing.T) {
	g := start(t)
	home, chat := g.Product("notes", "", g.Demo.Product.Credential), g.addProduct(g.Acme, "chat")
	g.entitle(g.Acme, `{"apps": ["notes", "chat"]}`).Want(http.StatusOK)
	chat.publish(g.Acme.CustomerID, "c", foyertest.Object{"title": "<script>", "body": "<img src=x>"}).Want(http.StatusOK)
	browser, _ := g.signIn(g.Acme)
	browser.Get(home+"/workspace").Want(http.StatusOK, "&lt;script&gt;", "&lt;img src=x&gt;")

	for range 2 {
		browser.Post(home+"/workspace", url.Values{"key": {"k"}, "title": {"Agenda"}}).Follow().Want(http.StatusOK, "Agenda")
	}
	g.wantRecords(chat, "org_id="+g.Acme.CustomerID, "notes/k chat/c")
	browser.Post(home+"/workspace", url.Values{"key": {"l"}, "body": {"Typed"}}).Want(http.StatusBadRequest, "title is required", "Typed")
	browser.Post(home+"/workspace/delete", url.Values{"ref": {"k"}}).Want(http.StatusSeeOther)
	g.wantRecords(chat, "org_id="+g.Acme.CustomerID, "chat/c")
}
