package faults_test

import (
	"net/http"
	"net/url"
	"strconv"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/web"
)

func passkeyChallenge(w *world) attempt {
	browser := w.Browser()
	_, fields := browser.Get("/auth/login?tenant_id=" + w.Acme.ID).Form(`id="login"`)
	return attempt{
		send: func() *reply {
			return browser.Post("/auth/passkey/challenge?tenant_id="+w.Acme.ID, url.Values{"csrf": fields["csrf"]})
		},
		worked: func(r *reply) bool { return succeeds(r) && r.Field("ticket") != "" }, shape: "unavailable",
	}
}

func passkeyLogin(w *world) func() attempt {
	key := w.Passkey(someone())
	return func() attempt {
		browser, fields := key.Prepare(w.Acme.ID)
		return attempt{
			send:   func() *reply { return browser.Post("/auth/passkey?tenant_id="+w.Acme.ID, fields) },
			worked: signsIn, shape: pageShape, once: true, grace: replayed, then: signedIn(browser),
		}
	}
}

func passkeyAsSecond(w *world) func() attempt {
	email := someone()
	key := w.Passkey(email)
	return func() attempt {
		browser := w.Browser()
		_, fields := browser.Get("/auth/login?tenant_id=" + w.Acme.ID).Form(`id="login"`)
		fields.Set("email", email)
		fields.Set("password", journey.FirstPassword)
		page := browser.Post("/auth/login?tenant_id="+w.Acme.ID, fields).Follow().Want(http.StatusOK)
		return attempt{send: func() *reply { return key.Second(page) }, worked: signsIn, shape: pageShape, once: true, grace: replayed, then: signedIn(browser)}
	}
}

func TestWrongPasskeysThatOverlapFillNoMoreOfTheLogThanTheirRation(t *testing.T) {
	const ration = 5
	w, steps := interruptedWorld(t, foyertest.Host("localhost"), foyertest.Setting("FOYER_IP_LIMIT_PER_MINUTE", strconv.Itoa(ration)))
	key := w.Passkey(someone())
	key.Origin = "http://other.localhost"
	browser, fields := key.Prepare(w.Acme.ID)
	fields.Del(web.DrawnField) // Otherwise each request would be a repeat of the first, and wait for it.
	send := func() { browser.Post("/auth/passkey?tenant_id="+w.Acme.ID, fields) }
	// Each request is held at its first write until all that follow it have been answered.
	more := 3 * ration
	steps.meanwhile = func() {
		if more--; more > 0 {
			steps.left.Store(1)
			send()
		}
	}
	steps.meanwhile()
	failed := must.Get(audit.Search(t.Context(), w.server.Space(w.Acme.ID), audit.Filter{Type: audit.SignInFailed}, "", 0))
	if len(failed.Items) != ration {
		t.Errorf("%d failures are in the log, want %d", len(failed.Items), ration)
	}
}
