//go:build interop

package lambda_test

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/infra/rigs/lambdatest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table/dynamo"
)

// holding searches a raw dump of the table, and returns the partitions that hold the text.
func holding(t *testing.T, s *lambdatest.Stack, text string) (partitions []string) {
	raw := dynamo.New(s.Config(), s.Table, time.Now)
	for _, item := range foyertest.Items(t, raw) {
		if strings.Contains(fmt.Sprint(item.Key, string(item.Data)), text) {
			partitions = append(partitions, item.Partition)
		}
	}
	return partitions
}

// cutShort refuses the admin function every call after the transaction that writes the event, which leaves the rest to the outbox.
func cutShort(s *lambdatest.Stack, event string, send func()) {
	begun := false
	s.Inject(func(c lambdatest.Call) bool {
		refused := begun && c.Function == "admin" && c.Operation == "dynamodb:Query"
		begun = begun || bytes.Contains(c.Body, []byte(event))
		return refused
	})
	defer s.Inject(nil)
	send()
}

func erasureFlow(t *testing.T, s *lambdatest.Stack) {
	foyer := site(t, s)
	for _, status := range []string{"erased", "erasing"} {
		email := journey.Someone("acme.example")
		browser := foyer.SignedIn(email)
		path := "/users/" + foyer.Foyer.Bearer(foyer.Tokens(browser).Field("access_token")).Get("/userinfo").Field("sub")
		foyer.Admin(http.MethodGet, path+"/export", nil).Want(http.StatusOK, email)
		s.Deliver()
		if status == "erasing" {
			cutShort(s, "user.erased", func() { foyer.Admin(http.MethodPost, path+"/erase", nil).Want(http.StatusOK, status) })
		} else {
			foyer.Admin(http.MethodPost, path+"/erase", nil).Want(http.StatusOK)
		}
		s.Deliver()
		if left := holding(t, s, email); len(left) > 0 || journey.IsSignedIn(browser) {
			t.Errorf("the user is still signed in, or is left in %v", left)
		}
	}
}

// tenantDeletionFlow leaves the work to the outbox and the keys to rotation, whose roles are narrower than the admin function's.
func tenantDeletionFlow(t *testing.T, s *lambdatest.Stack) {
	const id, domain = "hooli", "hooli.example"
	operator := s.Client(t).Bearer(s.Demo.OperatorKey)
	do := func(method, path string, body any) *foyertest.Reply {
		return operator.Do(method, "/api/admin/tenants/"+id+path, body)
	}
	operator.Post("/api/admin/tenants", journey.Object{"id": id}).Want(http.StatusCreated)
	admin := operator.Post("/api/admin/administrators", journey.Object{"email": "boss@admins.example", "tenants": []string{id}}).Want(http.StatusCreated).Field("id")
	for path, body := range map[string]journey.Object{
		"/users":         {"email": "user@" + domain},
		"/organizations": {"name": domain},
		"/api-keys":      {"name": domain, "scopes": []string{"audit"}},
		"/oauth/clients": {"name": domain, "redirect_uris": []string{"https://" + domain + "/cb"}},
	} {
		do(http.MethodPost, path, body).Want(http.StatusCreated)
	}
	do(http.MethodPost, "/signing-keys/enable", nil).Want(http.StatusOK)
	s.Deliver()
	do(http.MethodGet, "/signing-keys", nil).Want(http.StatusOK, `"active"`)
	do(http.MethodPatch, "", journey.Object{"disabled": true, "redirectHosts": []string{domain}}).Want(http.StatusOK)

	before := len(s.Calls())
	cutShort(s, "tenant.deleted", func() { do(http.MethodDelete, "?confirm="+id, nil).Want(http.StatusAccepted) })
	// The last steps wait for a minute, and the functions' clock cannot be moved.
	deployment := s.Env.DB.Deployment()
	must.OK(t, deployment.Update(t.Context(), func(tx *store.Tx) error {
		d := must.Get(tenantedit.Deletions.Get(t.Context(), deployment, id))
		d.At = d.At.Add(-time.Hour)
		tenantedit.Deletions.Put(tx, id, d)
		return nil
	}))
	s.Deliver()

	do(http.MethodDelete, "?confirm="+id, nil).Want(http.StatusNotFound)
	operator.Get("/api/admin/administrators/"+admin).Want(http.StatusOK, `"tenants":[]`)
	deleted := 0
	for _, call := range s.Calls()[before:] {
		if call.Function == "rotation" && call.Operation == "kms:ScheduleKeyDeletion" {
			deleted++
		}
	}
	if left := holding(t, s, domain); len(left) > 0 || deleted < 2 {
		t.Errorf("%d of the tenant's two keys were deleted, and its records are left in %v", deleted, left)
	}
}
