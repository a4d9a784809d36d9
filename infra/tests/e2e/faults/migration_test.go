package faults_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
)

// migratingLogin is the first login of a user whose password only the old system knows.
func migratingLogin(w *world) func() attempt {
	const password = "the old password"
	old := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		var asked struct{ Password string }
		_ = json.NewDecoder(r.Body).Decode(&asked) // A bad question gets a no.
		_ = json.NewEncoder(out).Encode(map[string]bool{"valid": asked.Password == password})
	}))
	w.t.Cleanup(old.Close)
	w.Admin(http.MethodPut, "/password-migration", journey.Object{"kind": "endpoint", "url": old.URL, "secret": "a bearer token"}).Want(http.StatusOK)
	return func() attempt {
		browser, email := w.Browser(), someone()
		w.Admin(http.MethodPost, "/users/import", journey.Object{"users": []journey.Object{{"email": email}}}).Want(http.StatusOK, "created")
		page := browser.Get("/auth/login?tenant_id=" + w.Acme.ID)
		return attempt{
			send: func() *reply { return page.LogIn(email, password) }, worked: signsIn, shape: pageShape,
			first: effect{"user changed": 1, "event user.updated": 1, "event password.migrated": 1},
			then: func(*reply) bool {
				return journey.IsSignedIn(browser) && passwordhash.Verify(w.t.Context(), w.server.User(w.Acme.ID, email).PasswordHash, password) == nil
			},
		}
	}
}
