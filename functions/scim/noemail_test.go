package scim_test

import (
	"errors"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signin"
)

func TestAPersonWithNoAddressIsTiedByTheSubjectOfTheirLogin(t *testing.T) {
	srv := foyertest.Start(t)
	p, other := connect(t, srv, "acme", `"domains":[]`), connect(t, srv, "acme", `"domains":[]`)
	login := func() (*signin.Result, error) {
		admitted, err := p.conn.Admit(t.Context(), p.space, upstream.Profile{Subject: "4711"})
		must.OK(p, err)
		return signin.SignIn(t.Context(), p.space, signin.Attempt{Door: tenant.LDAP, Claim: admitted.Claim, Create: true}, nil)
	}
	const person = `{"userName":"lou","externalId":"4711"}`
	p.send(400, "POST /Users", person)
	first, err := login()
	must.OK(p, err)
	other.send(400, "POST /Users", person)
	at := "/Users/" + p.send(201, "POST /Users", person).Field("id")
	p.send(409, "POST /Users", `{"userName":"4711"}`)
	p.patch(200, at, `{"op":"replace","path":"userName","value":"louise"}`)

	p.patch(200, at, `{"op":"replace","path":"active","value":false}`)
	if _, err := session.Load(t.Context(), p.space, first.ID, ""); !errors.Is(err, session.ErrEnded) {
		t.Errorf("the session is still live: %v", err)
	}
	if _, err := login(); err == nil {
		t.Error("a deactivated person signed in")
	}
	p.patch(200, at, `{"op":"replace","path":"active","value":true}`)
	again, err := login()
	if must.OK(p, err); again.UserID != first.UserID {
		t.Error("the person came back as another user")
	}
}
