package agents_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory/session"
)

const offline = "tasks:read offline_access"

func (g *rig) connection(method string, body any) {
	g.t.Helper()
	if r := g.Admin(g.Acme, method, "/connections/"+g.ConnectionID, body); r.StatusCode/100 != 2 {
		g.t.Fatalf("%s of the connection: %s", method, r.Text)
	}
}

func (g *rig) sessionOf(tokens *reply) *session.Session {
	return must.Get(session.Get(g.t.Context(), g.Space("acme"), tokens.Field("session_id")))
}

func TestAnOfflineGrantEndsWithItsConnection(t *testing.T) {
	for name, closeIt := range map[string]func(*rig){
		"disabled": func(g *rig) { g.connection(http.MethodPatch, object{"status": "inactive"}) },
		"disabled and enabled again": func(g *rig) {
			g.connection(http.MethodPatch, object{"status": "inactive"})
			g.connection(http.MethodPatch, object{"status": "active"})
		},
		"pointed elsewhere": func(g *rig) { g.connection(http.MethodPatch, object{"clientId": "other", "clientSecret": "other"}) },
		"deleted":           func(g *rig) { g.connection(http.MethodDelete, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			a := g.register(nil)
			online, tokens := a.connect(), a.connect("scope", offline)
			g.connection(http.MethodPatch, object{"name": "Renamed"})
			g.Deliver()
			tokens = a.refresh(tokens).Want(http.StatusOK)

			closeIt(g)
			a.wantEnded(tokens)
			// The browser's session stays, and must not be a way to a new offline grant.
			later := a.connect("scope", offline).Has("session_id", online.Field("session_id"), "scope", "tasks:read")
			g.wantWorking(later)

			g.Clock.Advance(time.Minute)
			g.Deliver()
			if g.sessionOf(tokens).RevokedAt.IsZero() || !g.sessionOf(online).RevokedAt.IsZero() {
				t.Error("the outbox must revoke the offline session, and no other")
			}
		})
	}
}

func TestAConnectionThatIsEnabledAgainGivesNewOfflineGrants(t *testing.T) {
	g := newRig(t)
	a := g.register(nil)
	g.connection(http.MethodPatch, object{"status": "inactive"})
	g.connection(http.MethodPatch, object{"status": "active"})
	tokens := a.connect("scope", offline)
	g.Clock.Advance(time.Minute)
	g.Deliver()
	if g.wantWorking(a.refresh(tokens).Want(http.StatusOK)); g.sessionOf(tokens).Offline == nil {
		t.Error("the grant is not offline")
	}
}

func TestAnOfflineSessionThatWasStoredWithNoEpochLastsUntilItsConnectionCloses(t *testing.T) {
	g := newRig(t)
	a := g.register(nil)
	g.connection(http.MethodPatch, object{"status": "inactive"})
	g.connection(http.MethodPatch, object{"status": "active"})
	g.Clock.Advance(time.Minute)
	g.Deliver()
	tokens := a.connect("scope", offline)
	s, tx := g.sessionOf(tokens), g.Space("acme").Begin()
	s.Upstream.Epoch = nil
	s.Put(tx)
	must.OK(t, tx.Commit(t.Context()))

	tokens = a.refresh(tokens).Want(http.StatusOK)
	g.connection(http.MethodPatch, object{"status": "inactive"})
	a.wantEnded(tokens)
}
