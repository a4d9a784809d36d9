package auth_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory/session"
)

const chromeOnWindows = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/131.0.0.0 Safari/537.36"

func TestValidateDescribesTheTokenAndItsSession(t *testing.T) {
	g := newRig(t)
	g.api = g.api.With("User-Agent", chromeOnWindows)
	tokens, now := g.login(), g.Clock.Now()
	access, id := tokens.Field("access_token"), tokens.Field("session_id")
	g.as(tokens).Get("/api/auth/validate").Has("authenticated", "true", "user.id", g.user.ID, "user.email", g.user.Email,
		"user.role", "owner", "tenant_id", "acme", "session_id", id, "expires_at", now.Add(15*time.Minute).Format("2006-01-02T15:04:05.000Z"))
	for _, r := range []*foyertest.Reply{
		g.as(tokens).Post("/api/auth/validate", nil),
		g.api.Post("/api/auth/validate", object{"access_token": access}),
		g.api.Post("/api/auth/validate", url.Values{"token": {access}}),
	} {
		r.Want(http.StatusOK).Has("active", "true", "token_type", "Bearer", "client_id", "vinc-commerce-suite", "username", g.user.Email,
			"sub", g.user.ID, "tenant_id", "acme", "session_id", id, "email", g.user.Email, "role", "owner",
			"iat", fmt.Sprint(now.Unix()), "exp", fmt.Sprint(now.Unix()+900), "jti", fmt.Sprint(g.Claims(access)["jti"]),
			"device_type", "desktop", "browser", "Chrome", "os", "Windows", "ip_address", "127.0.0.1")
	}
	if calls := g.Count(func() { g.valid(tokens) }); calls != (foyertest.Calls{Table: 1}) {
		t.Errorf("validate made %+v", calls)
	}
}

func TestValidateTakesNothingButAUsersAccessToken(t *testing.T) {
	g := newRig(t)
	browser := g.Client().Handoff(g.Acme, "user-1", "user-1@acme.example")
	tokens := g.tokensOf(browser)
	parts := strings.Split(tokens.Field("access_token"), ".")
	own := g.api.Post("/token", url.Values{
		"grant_type": {"client_credentials"}, "client_id": {g.Demo.Client.ID}, "client_secret": {g.Demo.Client.Secret}, "tenant_id": {"acme"},
	})
	for name, token := range map[string]string{
		"junk": "junk", "ID token": tokens.Field("id_token"), "refresh token": tokens.Field("refresh_token"),
		"access cookie": browser.Cookie("bb_at"), "session cookie": browser.Cookie("foyer_session"), "API key": g.Acme.APIKey,
		"client's own token": own.Field("access_token"), "unsigned": "eyJhbGciOiJub25lIn0." + parts[1] + ".",
	} {
		get, post := g.api.Bearer(token).Get("/api/auth/validate"), g.as(tokens).Post("/api/auth/validate", object{"access_token": token})
		if token == "" || strings.TrimSpace(get.Text) != `{"authenticated":false}` || strings.TrimSpace(post.Text) != `{"active":false}` {
			t.Errorf("%s %q: %s %s", name, token, get.Text, post.Text)
		}
	}
	g.api.Get("/api/auth/validate").Want(http.StatusOK).Has("authenticated", "false")
}

func TestASessionRecordsItsPlaceActivityAndEnd(t *testing.T) {
	g := newRig(t, foyertest.Setting("FOYER_TRUSTED_PROXIES", "127.0.0.1"),
		foyertest.Setting("FOYER_COUNTRY_HEADER", "X-Country"), foyertest.Setting("FOYER_CITY_HEADER", "X-City"))
	g.api = g.api.With("X-Forwarded-For", "203.0.113.7").With("X-Country", "IT").With("X-City", "Napoli")
	tokens, start := g.login(), g.Clock.Now()
	for range 2 {
		g.Clock.Advance(4 * time.Minute)
		g.valid(tokens)
	}
	g.Clock.Advance(time.Minute)
	g.valid(tokens)
	g.as(tokens).Post("/api/auth/logout", nil).Want(http.StatusOK)
	s, err := session.Get(t.Context(), g.Space("acme"), tokens.Field("session_id"))
	must.OK(t, err)
	if s.IP != "203.0.113.7" || s.Country != "IT" || s.City != "Napoli" || s.RevokedReason != "logout" || s.LastActivity.Sub(start) != 8*time.Minute {
		t.Errorf("%+v", s)
	}
}

func TestRefresh(t *testing.T) {
	g := newRig(t)
	first := g.login()
	refused(t, g.api.Post("/api/auth/refresh", object{}), 400, "Refresh token is required")
	for _, token := range []string{"junk", first.Field("access_token")} {
		refused(t, g.api.Post("/api/auth/refresh", object{"refresh_token": token}), 401, "Invalid or expired refresh token")
	}
	var second *foyertest.Reply
	if calls := g.Count(func() { second = g.refresh(first) }); calls.Table > 4 || calls.Signatures != 1 {
		t.Errorf("refresh made %+v", calls)
	}
	second.Want(http.StatusOK).Has("token_type", "Bearer", "expires_in", "900")
	if second.Field("refresh_token") == first.Field("refresh_token") || !g.valid(second) {
		t.Error("the refresh token did not rotate")
	}
	g.Clock.Advance(grant.Grace + time.Second)
	refused(t, g.refresh(first), 401, "Invalid or expired refresh token")
	refused(t, g.refresh(second), 401, "Invalid or expired refresh token")

	ended := g.login()
	g.as(ended).Post("/api/auth/logout", nil).Want(http.StatusOK)
	refused(t, g.refresh(ended), 401, "Session expired or revoked")
}

func TestLogoutEndsOnlyTheCallersSessions(t *testing.T) {
	g := newRig(t)
	colleague := g.tokensOf(g.Client().Handoff(g.Acme, "user-1", "user-1@acme.example"))
	a, b, c, d := g.login(), g.login(), g.login(), g.login()
	logout := func(tokens *foyertest.Reply, body any) *foyertest.Reply {
		return g.as(tokens).Post("/api/auth/logout", body)
	}

	refused(t, g.api.Post("/api/auth/logout", object{"session_id": a.Field("session_id")}), 401, "Authentication required")
	logout(colleague, object{"session_id": a.Field("session_id")}).Has("sessions_ended", "0")
	refused(t, logout(a, object{"redirect_uri": "https://evil.example/"}), 400, "Invalid redirect_uri")
	app := g.thirdParty()
	logout(app, object{"all_sessions": true}).Want(http.StatusForbidden)
	logout(app, object{"session_id": a.Field("session_id")}).Want(http.StatusForbidden)
	logout(app, nil).Has("sessions_ended", "1")

	logout(a, object{"session_id": b.Field("session_id")}).Has("sessions_ended", "1")
	logout(a, object{"redirect_uri": shop}).Has("success", "true", "sessions_ended", "1", "redirect_uri", shop)
	g.as(a).Get("/userinfo").Want(http.StatusUnauthorized)
	if g.valid(a) || g.valid(b) || !g.valid(c) {
		t.Error("the wrong sessions have ended")
	}
	logout(c, object{"all_sessions": true}).Has("sessions_ended", "2")
	if g.valid(c) || g.valid(d) || !g.valid(colleague) {
		t.Error("all_sessions ended the wrong sessions")
	}
}

func TestABrowserLogsOutAndIsRedirected(t *testing.T) {
	g := newRig(t)
	browser, other := g.browser(), g.login()
	tokens := g.tokensOf(browser)
	back, evil := "redirect_uri="+url.QueryEscape(shop), "redirect_uri=https://evil.example/"

	named := "/api/auth/logout?session_id=" + tokens.Field("session_id")
	refused(t, g.api.Get(named), 401, "Authentication required")
	g.Client().Handoff(g.Acme, "eve", "eve@example.com").Get(named).Want(http.StatusForbidden)
	if to := g.api.Get(named + "&tenant_id=acme&" + back).Location(); to.Query().Get("error") != "session_not_ended" {
		t.Errorf("a stranger was sent to %s, as if the session had ended", to)
	}
	if to := g.api.Get(named + "&" + back).Location(); to.Query().Has("done") {
		t.Errorf("a stranger was sent to %s, as if the session had ended", to)
	}
	refused(t, browser.Get("/api/auth/logout?"+evil), 400, "Invalid redirect_uri")
	refused(t, g.api.Get("/api/auth/logout?tenant_id=acme&"+evil), 400, "Invalid redirect_uri")
	if to := g.api.Get("/api/auth/logout?" + evil).Location(); to.Path != "/auth/login" || !g.valid(tokens) {
		t.Errorf("a stranger was sent to %s, or ended a session", to)
	}
	to := browser.Get("/api/auth/logout?session_id=" + other.Field("session_id") + "&" + back).Want(http.StatusFound).Location()
	if to.String() != shop || g.valid(tokens) || g.valid(other) || browser.Cookie("foyer_session")+browser.Cookie("bb_at") != "" {
		t.Errorf("sent to %s, or not signed out", to)
	}
}
