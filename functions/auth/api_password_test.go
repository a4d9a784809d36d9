package auth_test

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

const (
	changePath = "/api/auth/change-password"
	resetPath  = "/api/auth/reset-password"
)

func (g *rig) italian() *foyertest.Client { return g.api.With("Accept-Language", "it-IT,it;q=0.9") }

func TestChangingAPasswordEndsTheOtherSessions(t *testing.T) {
	g := newRig(t)
	g.api = g.italian()
	mine, other, link := g.login(), g.login(), g.resetToken(g.user.Email)
	g.as(mine).Post(changePath, object{"currentPassword": g.user.Password, "newPassword": newPassword, "email": "evil@evil.example"}).Has(
		"success", "true", "message", "Password cambiata con successo")
	if !g.valid(g.refresh(mine)) || g.valid(other) {
		t.Error("the wrong sessions have ended")
	}
	if sent := g.Mail()[0]; sent.To != g.user.Email || !strings.Contains(sent.Subject, "cambiata") {
		t.Errorf("mailed %+v", sent)
	}
	g.reset(link, "a third password").Want(http.StatusBadRequest)
	g.login().Want(http.StatusUnauthorized)
	g.login(object{"password": newPassword}).Want(http.StatusOK)
}

func TestChangePasswordErrors(t *testing.T) {
	g := newRig(t, foyertest.Setting("SSO_MAX_FAILED_ATTEMPTS", "2"))
	tokens, app := g.login(), g.thirdParty()
	caller, body := g.as(tokens), object{"currentPassword": g.user.Password, "password": newPassword}
	refused(t, caller.Post(changePath, object{"password": newPassword}), 400, "Current password is required")
	refused(t, caller.Post(changePath, object{"currentPassword": "x"}), 400, "New password is required")
	refused(t, caller.Post(changePath, foyertest.Merged(body, object{"password": "short"})), 400, "password must be at least 8 characters")
	refused(t, g.api.Post(changePath, body), 401, "Authentication required")
	refused(t, g.api.Bearer("junk").Post(changePath, body), 401, "Invalid or expired token")
	g.as(app).Post(changePath, body).Want(http.StatusForbidden)

	guess := foyertest.Merged(body, object{"currentPassword": "wrong"})
	refused(t, caller.Post(changePath, guess), 401, "The current password is incorrect")
	refused(t, caller.With("Accept-Language", "it").Post(changePath, guess), 401, "La password attuale non è corretta")
	refused(t, caller.Post(changePath, body), 429, "Account temporarily locked")
	refused(t, g.login(), 429, "Account temporarily locked")

	caller.Post("/api/auth/logout", nil).Want(http.StatusOK)
	refused(t, caller.Post(changePath, body), 401, "Session expired or revoked")
}

func TestAResetWithoutProofTellsAndChangesNothing(t *testing.T) {
	g := newRig(t)
	g.startOfHour()
	g.Client().Handoff(g.Acme, "user-1", "sso@acme.example")
	tokens := g.login()
	for _, email := range []string{" USER@acme.example", "nobody@acme.example", "sso@acme.example", g.Globex.User.Email} {
		r := g.italian().Post(resetPath, object{"tenant_id": "acme", "username": email, "password": newPassword, "contactName": "Visit evil.example"})
		if got := strings.TrimSpace(r.Want(http.StatusOK).Text); got != `{"success":true,"message":"Email di recupero inviata"}` {
			t.Errorf("%s: %s", email, got)
		}
	}
	if sent := g.Mail(); len(sent) != 1 || sent[0].To != g.user.Email || strings.Contains(strings.Join(sent[0].Body, ""), "evil") {
		t.Errorf("mailed %+v", sent)
	}
	g.login(object{"password": newPassword}).Want(http.StatusUnauthorized)
	for range 6 {
		g.api.Post(resetPath, object{"tenant_id": "acme", "email": g.user.Email}).Want(http.StatusOK)
	}
	if n := len(g.Mail()); n != 5 || !g.valid(tokens) {
		t.Errorf("%d mails in an hour, or a session has ended", n)
	}
	refused(t, g.api.Post(resetPath, object{"tenant_id": "acme"}), 400, "Email is required")
	refused(t, g.api.Post(resetPath, object{"email": g.user.Email}), 400, "Tenant ID is required")
	g.api.Post(resetPath, object{"tenant_id": "acme", "email": "a@b.example\r\nBcc: evil@evil.example"}).Want(http.StatusBadRequest, "email")
}

func TestAResetLinkWorksOnceForItsOwner(t *testing.T) {
	g := newRig(t, foyertest.Setting("SSO_MAX_FAILED_ATTEMPTS", "1"))
	expired := g.resetToken(g.user.Email)
	g.Clock.Advance(time.Hour)
	g.reset(expired, newPassword).Want(http.StatusBadRequest)

	tokens, older, token := g.login(), g.resetToken(g.user.Email), g.resetToken(g.user.Email)
	g.login(wrong).Want(http.StatusUnauthorized)
	body := object{"token": token, "password": newPassword}
	g.api.Post(resetPath, foyertest.Merged(body, object{"tenant_id": "globex"})).Want(http.StatusBadRequest)
	g.api.Post(resetPath, foyertest.Merged(body, object{"email": "other@acme.example"})).Want(http.StatusBadRequest)
	refused(t, g.reset(token, ""), 400, "New password is required")
	refused(t, g.reset(token, "short"), 400, "password must be at least 8 characters")
	g.italian().Post(resetPath, body).Want(http.StatusOK).Has("message", "Password reimpostata con successo", "access_token", "")

	g.reset(token, "a third password").Want(http.StatusBadRequest)
	g.reset(older, "a third password").Want(http.StatusBadRequest)
	if g.valid(tokens) || strings.Contains(g.Log(), token) {
		t.Error("a session outlived the reset, or the token was logged")
	}
	g.as(g.login(object{"password": newPassword})).Get("/api/auth/validate").Has("user.id", g.user.ID)
}

func TestALinkDiesWhenItsUserChanges(t *testing.T) {
	for name, change := range map[string]object{"address": {"email": "new@acme.example"}, "disabled": {"disabled": true}} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			token := g.resetToken(g.user.Email)
			g.Operator().Do(http.MethodPatch, "/api/admin/tenants/acme/users/"+g.user.ID, change).Want(http.StatusOK)
			g.reset(token, newPassword).Want(http.StatusBadRequest)
		})
	}
}

func TestAnAPIKeySetsAPasswordInItsOwnTenant(t *testing.T) {
	g := newRig(t)
	tokens, key := g.login(), g.italian().Bearer(g.Acme.APIKey)
	body := object{"tenant_id": "acme", "email": g.user.Email, "password": newPassword}
	g.api.Bearer(g.Globex.APIKey).Post(resetPath, body).Want(http.StatusForbidden)
	g.api.Key(g.Acme.PartnerKey).Post(resetPath, body).Want(http.StatusForbidden)
	g.api.Key("bbk_junk").Post(resetPath, body).Want(http.StatusUnauthorized)
	g.as(tokens).Post(resetPath, body).Has("message", "Recovery email sent")
	g.Deliver()
	refused(t, key.Post(resetPath, foyertest.Merged(body, object{"email": "nobody@acme.example"})), 404, "Utente non trovato")

	key.Post(resetPath, foyertest.Merged(body, object{"password": nil, "ragioneSociale": "Azienda Srl", "contactName": "Mario Rossi"})).Want(http.StatusOK)
	if greeting := g.Mail()[0].Body[0]; greeting != "Gentile Mario Rossi, Azienda Srl," || !g.valid(tokens) {
		t.Errorf("greeted with %q, or the password was set", greeting)
	}
	key.Post(resetPath, body).Has("success", "true", "message", "Password reimpostata con successo")
	if g.valid(tokens) || !g.valid(g.login(object{"password": newPassword})) {
		t.Error("the password was not replaced")
	}
}

func TestAUserOfSingleSignOnGainsAPasswordOnlyIfTheTenantAllows(t *testing.T) {
	g := newRig(t)
	const email = "sso@acme.example"
	tokens := g.tokensOf(g.Client().Handoff(g.Acme, "user-1", email))
	g.api.Key(g.Acme.APIKey).Post(resetPath, object{"tenant_id": "acme", "email": email, "password": newPassword}).Has("code", "SSO_ONLY")
	g.as(tokens).Post(changePath, object{"currentPassword": "none", "password": newPassword}).Want(http.StatusUnauthorized)

	allow := func(on bool) { g.Configure("acme", func(t *tenant.Tenant) { t.SSOUsersMayAddPassword = on }) }
	allow(true)
	token := g.resetToken(email)
	allow(false)
	g.reset(token, newPassword).Has("code", "SSO_ONLY")
	allow(true)
	g.reset(token, newPassword).Want(http.StatusOK)
	g.login(object{"email": email, "password": newPassword}).Want(http.StatusOK)
}

// brokenTable fails writes while it is full, and returns damaged copies of the user's record while it is damaged.
type brokenTable struct {
	table.Table
	full, damaged atomic.Bool
}

func (b *brokenTable) Get(ctx context.Context, keys ...table.Key) ([]*table.Item, error) {
	items, err := b.Table.Get(ctx, keys...)
	for _, item := range items {
		if item != nil && b.damaged.Load() && bytes.Contains(item.Data, []byte("passwordHash")) {
			item.Data = item.Data[:10]
		}
	}
	return items, err
}

func (b *brokenTable) Write(ctx context.Context, ops ...table.Op) error {
	if b.full.Load() {
		return errors.New("the disk is full")
	}
	return b.Table.Write(ctx, ops...)
}

func TestAServerErrorHidesItsCauseAndLetsNobodyIn(t *testing.T) {
	broken := &brokenTable{}
	g := newRig(t, foyertest.Parts(func(p *server.Parts) { broken.Table, p.Table = p.Table, broken }))
	g.api = g.italian()
	caller := g.as(g.login())

	broken.full.Store(true) // An attempt that cannot be counted is not checked.
	g.login(wrong).Want(http.StatusServiceUnavailable).Lacks("disk")
	broken.full.Store(false)

	broken.damaged.Store(true)
	refused(t, g.login(), 500, "An error occurred")
	refused(t, g.api.Post(resetPath, object{"tenant_id": "acme", "email": g.user.Email}), 500, "Si è verificato un errore")
	refused(t, caller.Post(addressesPath, object{"tenant_id": "acme", "customer_id": "ACME-1001"}), 500, "An error occurred")
	refused(t, caller.Get("/api/auth/validate"), 500, "An error occurred")
	broken.damaged.Store(false)

	g.storeHash("damaged")
	refused(t, caller.Post(changePath, object{"currentPassword": "damaged", "password": newPassword}), 500, "Si è verificato un errore")
}

func TestANewInvitationEndsTheEarlierLinks(t *testing.T) {
	g := newRig(t)
	invite := func() string {
		address, err := credential.Invite(t.Context(), g.Env.Settings.Issuer, g.Space("acme"), g.Acme.User.ID)
		must.OK(t, err)
		_, token, _ := strings.Cut(address, "token=")
		return token
	}
	mailed, leaked, latest := g.resetToken(g.user.Email), invite(), invite()
	g.resetToken(g.user.Email) // Anyone can ask for this one, so it ends nothing.
	g.reset(mailed, newPassword).Want(http.StatusBadRequest)
	g.reset(leaked, newPassword).Want(http.StatusBadRequest)
	g.reset(latest, newPassword).Want(http.StatusOK)
}
