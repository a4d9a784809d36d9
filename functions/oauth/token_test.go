package oauth_test

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
)

func together(n int, call func() *foyertest.Reply) (succeeded []grant.Tokens, refused int) {
	replies := make([]*foyertest.Reply, n)
	var calls sync.WaitGroup
	for i := range n {
		calls.Go(func() { replies[i] = call() })
	}
	calls.Wait()
	for _, r := range replies {
		if r.StatusCode == http.StatusBadRequest {
			refused++
		} else {
			succeeded = append(succeeded, tokensOf(r))
		}
	}
	return succeeded, refused
}

func TestACodeNeedsItsClientRedirectAndVerifier(t *testing.T) {
	g := newRig(t)
	code := g.app.code()
	g.newApp("", client.Spec{FirstParty: true}).exchange(code).Want(http.StatusBadRequest, "invalid_grant")
	for _, wrong := range [][]string{
		{"redirect_uri", callback + "/"}, {"redirect_uri", ""}, {"code", code + "x"},
		{"code_verifier", ""}, {"code_verifier", challenge}, {"code_verifier", strings.ToUpper(verifier)},
	} {
		g.app.exchange(code, wrong...).Want(http.StatusBadRequest, "invalid_grant")
	}
	r := g.app.exchange(code).Want(http.StatusOK, `"token_type":"Bearer"`, `"expires_in":900`)
	if r.Header.Get("Cache-Control") != "no-store" || r.Header.Get("Pragma") != "no-cache" {
		t.Errorf("headers: %v", r.Header)
	}
}

func TestPKCE(t *testing.T) {
	g := newRig(t)
	without := []string{"code_challenge", "", "code_challenge_method", ""}
	code := g.app.code(without...)
	g.app.exchange(code).Want(http.StatusBadRequest, "invalid_grant") // A downgrade.
	tokensOf(g.app.exchange(code, "code_verifier", ""))

	public := g.newApp("", client.Spec{Type: client.SPA, FirstParty: true, AllowPlainPKCE: true})
	g.wantError(public.authorize(without...), "invalid_request")
	tokensOf(public.refresh(public.tokens().RefreshToken))
	code = public.code("code_challenge", verifier, "code_challenge_method", "plain")
	public.exchange(code, "code_verifier", challenge).Want(http.StatusBadRequest, "invalid_grant")
	tokensOf(public.exchange(code))
}

func TestAReplayedCodeRevokesWhatItIssued(t *testing.T) {
	g := newRig(t)
	code, unrelated := g.app.code(), g.app.tokens()
	first := tokensOf(g.app.exchange(code))
	g.Clock.Advance(10 * time.Minute)
	g.app.exchange(code, "code_verifier", challenge).Want(http.StatusBadRequest) // Having seen the code is not enough.
	later := tokensOf(g.app.refresh(first.RefreshToken))
	g.app.exchange(code).Want(http.StatusBadRequest, "invalid_grant")
	g.app.wantDead(first)
	g.app.wantDead(later)
	g.userinfo(unrelated.AccessToken).Want(http.StatusOK)
	g.Client().Key(g.Acme.APIKey).Get("/api/admin/tenants/acme/audit-events?type=token.revoked").Want(http.StatusOK, "code_replayed")
}

func TestOfFiftySimultaneousExchangesOneSucceeds(t *testing.T) {
	g := newRig(t)
	code := g.app.code()
	if succeeded, refused := together(50, func() *foyertest.Reply { return g.app.exchange(code) }); len(succeeded) != 1 || refused != 49 {
		t.Errorf("%d succeeded and %d were refused", len(succeeded), refused)
	}
}

func TestTabsThatRefreshAtOnceAllKeepWorking(t *testing.T) {
	g := newRig(t)
	first := g.app.tokens()
	g.Clock.Advance(14 * time.Minute)
	tabs, refused := together(20, func() *foyertest.Reply { return g.app.refresh(first.RefreshToken) })
	if refused > 0 {
		t.Fatalf("%d were refused", refused)
	}
	for _, tab := range tabs {
		g.Clock.Advance(30 * time.Second)
		g.userinfo(tab.AccessToken).Want(http.StatusOK)
		tokensOf(g.app.refresh(tab.RefreshToken))
	}
}

func TestReuseAfterTheGraceEndsTheFamily(t *testing.T) {
	g := newRig(t)
	first, unrelated := g.app.tokens(), g.app.tokens()
	second := tokensOf(g.app.refresh(first.RefreshToken))
	g.Clock.Advance(grant.Grace)
	sibling := tokensOf(g.app.refresh(first.RefreshToken))
	g.Clock.Advance(time.Millisecond) // A use within the grace does not lengthen it.
	if g.app.active(first.RefreshToken) || !g.app.active(second.RefreshToken) {
		t.Error("introspection must tell a spent token from its successor, and end nothing")
	}
	g.app.refresh(first.RefreshToken).Want(http.StatusBadRequest, "invalid_grant")
	g.app.wantDead(second)
	g.app.wantDead(sibling)
	tokensOf(g.app.refresh(unrelated.RefreshToken))
}

func TestLifetimes(t *testing.T) {
	g := newRig(t)
	early, late := g.app.code(), g.app.code()
	g.Clock.Advance(5*time.Minute - time.Second)
	tokens := tokensOf(g.app.exchange(early))
	g.Clock.Advance(time.Second)
	g.app.exchange(late).Want(http.StatusBadRequest, "invalid_grant")
	g.Clock.Advance(15*time.Minute - 2*time.Second)
	g.userinfo(tokens.AccessToken).Want(http.StatusOK)
	g.Clock.Advance(time.Second)
	g.userinfo(tokens.AccessToken).Want(http.StatusUnauthorized)
	for _, wait := range []time.Duration{6 * 24 * time.Hour, 7*24*time.Hour - time.Second} { // Long after the cookie has gone.
		g.Clock.Advance(wait)
		tokens = tokensOf(g.app.refresh(tokens.RefreshToken))
	}
	g.Clock.Advance(7 * 24 * time.Hour)
	g.app.wantDead(tokens)
}

func TestARefreshKeepsTheSignInAndCanOnlyNarrowTheScope(t *testing.T) {
	g := newRig(t)
	first := g.app.tokens("scope", "openid email", "nonce", "n")
	was := g.app.claims(first.IDToken)
	g.Clock.Advance(time.Minute)
	g.app.refresh(first.RefreshToken, "scope", "openid profile").Want(http.StatusBadRequest, "invalid_scope")
	narrow := tokensOf(g.app.refresh(first.RefreshToken, "scope", "openid roles"))
	now := g.app.claims(narrow.IDToken)
	if now["sub"] != was["sub"] || now["auth_time"] != was["auth_time"] || now["sid"] != was["sid"] || now["nonce"] != nil || now["email"] != nil {
		t.Errorf("the claims went from %v to %v", was, now)
	}
	if scope := tokensOf(g.app.refresh(narrow.RefreshToken)).Scope; scope != "openid email" {
		t.Errorf("the family's scope became %q", scope)
	}
}

func TestWhateverEndsTheSessionEndsItsTokensAtOnce(t *testing.T) {
	for name, end := range map[string]func(*rig, grant.Tokens){
		"revoked": func(g *rig, tokens grant.Tokens) {
			must.OK(g.t, session.Revoke(g.t.Context(), g.Space("acme"), tokens.SessionID, "test"))
		},
		"offboarded": func(g *rig, _ grant.Tokens) {
			g.Client().Key(g.Acme.PartnerKey).Post("/api/v1/portal-sso/sessions/revoke", `{"sub":"user-1"}`).Want(http.StatusOK)
		},
		"user disabled":   func(g *rig, _ grant.Tokens) { g.editUser(func(u *directory.User) { u.Disabled = true }) },
		"membership lost": func(g *rig, _ grant.Tokens) { g.editUser(func(u *directory.User) { u.Memberships[0].Active = false }) },
		"tenant disabled": func(g *rig, _ grant.Tokens) { g.Configure("acme", func(t *tenant.Tenant) { t.Disabled = true }) },
		"door closed": func(g *rig, _ grant.Tokens) {
			g.Configure("acme", func(t *tenant.Tenant) { t.Enforcement.Doors = []tenant.Door{tenant.Passkey} })
		},
		"no longer served": func(g *rig, _ grant.Tokens) {
			_, err := client.Update(g.t.Context(), g.Env, g.Space(""), g.app.id, func(s *client.Spec) { s.Tenants = []string{"globex"} })
			must.OK(g.t, err)
		},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			tokens, code := g.app.tokens(), g.app.code()
			end(g, tokens)
			g.app.wantDead(tokens)
			g.app.exchange(code).Want(http.StatusBadRequest, "invalid_grant")
		})
	}
}

func TestATokenIsRefusedAsAnotherKindOrClients(t *testing.T) {
	g := newRig(t)
	tokens, code := g.app.tokens(), g.app.code()
	own := tokensOf(g.app.post("/token", "grant_type", "client_credentials")).AccessToken
	for _, other := range []string{tokens.IDToken, tokens.RefreshToken, code, own, g.browser.Cookie("foyer_session")} {
		g.userinfo(other).Want(http.StatusUnauthorized, "invalid_token")
	}
	for _, other := range []string{tokens.AccessToken, tokens.IDToken, code} {
		g.app.refresh(other).Want(http.StatusBadRequest, "invalid_grant")
	}
	g.app.exchange(tokens.RefreshToken).Want(http.StatusBadRequest, "invalid_grant")
	g.newApp("", client.Spec{FirstParty: true}).refresh(tokens.RefreshToken).Want(http.StatusBadRequest, "invalid_grant")
	if _, err := grant.RefreshDirect(t.Context(), g.Env, "", tokens.RefreshToken); !errors.Is(err, grant.ErrRefreshToken) {
		t.Errorf("a confidential client's token with no credentials: %v", err)
	}
	if g.app.active(tokens.IDToken) || g.app.active(code) {
		t.Error("introspection takes an ID token or a code")
	}
	tokensOf(g.app.refresh(tokens.RefreshToken))
	for _, secret := range []string{tokens.AccessToken, tokens.RefreshToken, code, g.app.secret} {
		if strings.Contains(g.Log(), secret) {
			t.Errorf("%.6s… is in the log", secret)
		}
	}
}

func TestBadTokenRequestsNameTheirFault(t *testing.T) {
	g := newRig(t)
	g.app.post("/token").Want(http.StatusBadRequest, "invalid_request", "grant_type")
	g.app.post("/token", "grant_type", "password").Want(http.StatusBadRequest, "unsupported_grant_type")
	g.app.exchange("").Want(http.StatusBadRequest, "invalid_request", "code is required")
	g.app.refresh("").Want(http.StatusBadRequest, "invalid_request", "refresh_token is required")
	g.Client().Post("/token", url.Values{"code": {"a", "b"}}).Want(http.StatusBadRequest, "invalid_request", "only once")
	g.Client().Post("/token", `{"grant_type":"client_credentials"}`).Want(http.StatusBadRequest, "x-www-form-urlencoded")
	g.Client().Post("/token", url.Values{"code": {strings.Repeat("x", 300<<10)}}).Want(http.StatusRequestEntityTooLarge, "invalid_request")
	g.Client().Get("/token").Want(http.StatusMethodNotAllowed, "invalid_request")
}

type failingVault struct {
	keys.Vault
	down atomic.Bool
}

func (v *failingVault) Sign(ctx context.Context, alg keys.Algorithm, ref string, digest []byte) ([]byte, error) {
	if v.down.Load() {
		return nil, errors.New("throttled")
	}
	return v.Vault.Sign(ctx, alg, ref, digest)
}

func TestAFailureOfKMSSpendsNothing(t *testing.T) {
	vault := &failingVault{}
	g := newRig(t, foyertest.Parts(func(p *server.Parts) { vault.Vault, p.Vault = p.Vault, vault }))
	tokens, code := g.app.tokens(), g.app.code()
	vault.down.Store(true)
	g.app.exchange(code).Want(http.StatusServiceUnavailable, "temporarily_unavailable")
	g.app.refresh(tokens.RefreshToken).Want(http.StatusServiceUnavailable, "temporarily_unavailable")
	vault.down.Store(false)
	g.Clock.Advance(time.Minute)
	tokensOf(g.app.exchange(code))
	tokensOf(g.app.refresh(tokens.RefreshToken))
}

func TestRoundTripsOfAWarmFunction(t *testing.T) {
	g := newRig(t)
	tokens, code := g.app.tokens(), ""
	for _, step := range []struct {
		name string
		want foyertest.Calls
		call func()
	}{
		{"authorize", foyertest.Calls{Table: 2}, func() { code = g.app.code() }},
		{"exchange", foyertest.Calls{Table: 4, Signatures: 2}, func() { tokensOf(g.app.exchange(code)) }},
		{"refresh", foyertest.Calls{Table: 4, Signatures: 2}, func() { tokensOf(g.app.refresh(tokens.RefreshToken)) }},
		{"userinfo", foyertest.Calls{Table: 1}, func() { g.userinfo(tokens.AccessToken).Want(http.StatusOK) }},
		{"introspect", foyertest.Calls{Table: 1}, func() { g.app.active(tokens.AccessToken) }},
		{"client credentials", foyertest.Calls{Signatures: 1}, func() { tokensOf(g.app.post("/token", "grant_type", "client_credentials")) }},
	} {
		if got := g.Count(step.call); got != step.want {
			t.Errorf("%s: %+v, want %+v", step.name, got, step.want)
		}
	}
}

// pairedVault lets a signature through only together with another.
type pairedVault struct {
	keys.Vault
	on   atomic.Bool
	meet chan struct{}
}

func (v *pairedVault) Sign(ctx context.Context, alg keys.Algorithm, ref string, digest []byte) ([]byte, error) {
	if v.on.Load() {
		select {
		case v.meet <- struct{}{}:
		case <-v.meet:
		case <-time.After(time.Minute):
			return nil, errors.New("this signature was asked for alone")
		}
	}
	return v.Vault.Sign(ctx, alg, ref, digest)
}

func TestTheTwoTokensOfAResponseAreSignedAtOnce(t *testing.T) {
	vault := &pairedVault{meet: make(chan struct{})}
	g := newRig(t, foyertest.Parts(func(p *server.Parts) { vault.Vault, p.Vault = p.Vault, vault }))
	vault.on.Store(true)
	tokensOf(g.app.refresh(g.app.tokens().RefreshToken))
}
