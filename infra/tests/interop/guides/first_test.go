//go:build interop

package guides_test

import (
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/chrome"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
)

func TestTheConsolesStepsLeadToAFirstLogin(t *testing.T) {
	s, b := foyertest.Start(t), chrome.Start(t)
	b.Open(s.URL + "/console")
	b.Fill("#email", s.Demo.Operator.Email)
	b.Fill("#password", s.Demo.Operator.Password)
	b.Follow("#login button.primary")
	b.Follow(`a[href="?new"]`)
	b.Fill("#name", "Initech")
	b.Fill("#id", "initech")
	b.Follow("main form button.primary")
	overview := b.URL()
	// step follows the link of the first step that is not done.
	step := func(done int) {
		t.Helper()
		b.Open(overview)
		if got := b.Count("#first-login .badge"); got != done {
			t.Fatalf("%d steps are marked as done, want %d", got, done)
		}
		b.Follow("#first-login a.button")
	}
	b.Review("first-steps")

	step(0)
	b.Fill("#name", "Notes")
	b.Fill("#redirect_uris", "http://localhost:3000/callback")
	b.Follow("main form button.primary")
	id := b.Text("main .copy code")
	b.Follow("#done")
	b.Click("details:has(.copy) summary")
	b.Shows("OIDC_CLIENT_ID='"+id, "node app.mjs")
	b.Review("first-client")

	step(1)
	b.Fill("#email", "ada@initech.example")
	b.Follow("main form button.primary")

	step(2)
	b.Follow(`button[value="link"]`)
	b.Open(b.Text("main .copy code"))
	b.Fill("#password", "a first password")
	b.Follow("button.primary")

	step(3)
	b.Fill("#email", "ada@initech.example")
	b.Fill("#password", "a first password")
	b.Follow("#login button.primary")
	b.Shows("Your account", "ada@initech.example")
	b.Open(overview)
	if b.Count("#first-login") != 0 {
		t.Error("the steps are still shown after a login")
	}
}

func TestTheDemosDirectoryOffboardsSomeoneWhoIsSignedIn(t *testing.T) {
	r, b := newReader(t), chrome.Start(t)
	signIn := func() {
		b.Open(r.URL + "/demo")
		b.Follow("#single-sign-on")
		b.Follow("#provider-login button")
	}
	b.Open(r.URL + "/demo/provider")
	b.Fill("#email", "ada@lakeside.example")
	b.Follow("#create button")
	signIn()
	b.Shows("You are signed in", "Lakeside Freight")

	b.Open(r.URL + "/demo/provider")
	b.Follow(`form:has([value="deactivate"]) button`)
	b.Shows("Deactivated")
	b.Open(r.URL + "/account")
	b.Await("#login")
	signIn()
	b.Shows("Single sign-on did not complete")
}
