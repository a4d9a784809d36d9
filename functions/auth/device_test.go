package auth_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

func TestABrowserThatSignsInAgainIsOneRowAndSignsOutWhole(t *testing.T) {
	g := newRig(t)
	laptop := g.Client().Handoff(g.Acme, "user-1", "ada@acme.example")
	yesterday := g.tokensOf(laptop)
	g.Clock.Advance(24 * time.Hour)
	today := g.tokensOf(laptop.Handoff(g.Acme, "user-1", "ada@acme.example"))
	page := g.Client().Handoff(g.Acme, "user-1", "ada@acme.example").Get("/account").Want(http.StatusOK)
	if rows := strings.Count(page.Text, `/account/sessions/end"`); rows != 1 {
		t.Fatalf("%d rows for the other device", rows)
	}
	page.Submit(`/sessions/end"`, url.Values{"id": {today.Field("session_id")}})
	g.Client().Post("/api/auth/refresh", map[string]string{"refresh_token": yesterday.Field("refresh_token")}).Want(http.StatusUnauthorized)
	if g.valid(today) || journey.IsSignedIn(laptop) {
		t.Error("the device is still signed in")
	}
}
