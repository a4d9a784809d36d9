package delegation_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// wish is what a client asks of a browser's user.
type wish struct {
	consentKey
	scope   permissions
	offline bool
}

func (w *world) someWish(b *browser) wish {
	k := consentKey{b.person, pick(w, b.org, b.org, 1-b.org), pick(w, w.apps...)}
	if b.impersonated() && w.chance(2) {
		k.org, k.client = b.org, w.apps[0] // Most other wishes are refused to staff.
	}
	return wish{k, w.somePermissions() | read, w.chance(2)}
}

func (a wish) form() url.Values {
	scope := a.scope.String()
	if a.offline {
		scope += " offline_access"
	}
	return url.Values{"client_id": {a.client.id}, "resource": {resource}, "scope": {scope}}
}

const wishFormat = "session %d, %s in %d for %s, offline %t, grant %d"

func (w *world) authorize() {
	b, n := w.someBrowser()
	if b == nil {
		return
	}
	a, kind := w.someWish(b), "authorize"
	mustAsk, open := w.mustAsk(a.consentKey, a.scope, a.offline), w.enter(b.session, a.org) && w.policies[a.org].admits(a.client)
	doubtful := !mustAsk && !a.client.firstParty && w.consents[a.consentKey].doubtful
	if b.impersonated() {
		if kind, open = "authorize as staff", open && !mustAsk; doubtful {
			return
		}
	}
	query := a.form()
	for name, value := range map[string]string{"response_type": "code", "redirect_uri": callback, "organization": w.orgs[a.org]} {
		query.Set(name, value)
	}
	r := b.Get("/authorize?" + query.Encode())
	asked := strings.Contains(r.Text, `id="consent"`)
	if asked {
		r = r.Submit(`id="consent"`, url.Values{"decision": {"allow"}})
	}
	var code string
	if back, err := url.Parse(r.Header.Get("Location")); w.succeeded(r) && err == nil {
		code = back.Query().Get("code")
	}
	if !w.outcome(kind, code != "", open, wishFormat, n, a.client.id, a.org, a.scope, a.offline, len(w.grants)) {
		return
	}
	if !doubtful {
		w.agree("whether the person is asked", asked, mustAsk)
	}
	w.adopt(w.allow(b.session, a.consentKey, a.scope, a.offline, w.now().Add(codeLifetime)),
		url.Values{"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {callback}})
}

// adopt redeems half of the grants at once. For the rest, other steps come between the person's yes and the tokens.
func (w *world) adopt(g *grant, redemption url.Values) {
	f := &family{grant: g, redemption: redemption}
	if w.families = append(w.families, f); w.chance(2) {
		w.redeemOrRefresh(f)
	}
}

func (w *world) allowDevice() {
	b, n := w.someBrowser()
	if b == nil {
		return
	}
	if typed := w.typed[b.person]; len(typed) >= 9 && w.now().Sub(typed[len(typed)-9]) <= deviceLifetime {
		return // A user may try only ten codes in that time.
	}
	w.typed[b.person] = append(w.typed[b.person], w.now())
	a := w.someWish(b)
	codes := w.call(a.client, "/device_authorization", a.form()).Want(http.StatusOK)
	poll := url.Values{"grant_type": {deviceGrant}, "device_code": {codes.Field("device_code")}}
	r := b.Get("/device")
	if strings.Contains(r.Text, `id="device"`) {
		r = r.Submit(`id="device"`, url.Values{"user_code": {codes.Field("user_code")}})
	}
	if strings.Contains(r.Text, `id="device-confirm"`) {
		r = r.Submit(`id="device-confirm"`, url.Values{"decision": {"allow"}, "mine": {"true"}, "organization": {w.orgs[a.org]}})
	}
	open := w.enter(b.session, a.org) && w.policies[a.org].admits(a.client) && !b.impersonated()
	if w.outcome("allow a device", w.succeeded(r) && strings.Contains(r.Text, "Device allowed"), open, wishFormat, n, a.client.id, a.org, a.scope, a.offline, len(w.grants)) {
		w.adopt(w.allow(b.session, a.consentKey, a.scope, a.offline, w.now().Add(deviceLifetime)), poll)
	} else {
		w.call(a.client, "/token", poll).Want(http.StatusBadRequest)
	}
}

func (w *world) useGrant() {
	if f := prefer(w, w.families, func(f *family) bool { return w.usable(f.grant) }); f != nil {
		w.redeemOrRefresh(f)
	}
}

func (w *world) redeemOrRefresh(f *family) {
	kind, form := "refresh", url.Values{"grant_type": {"refresh_token"}, "refresh_token": {f.refresh}}
	switch {
	case f.detached():
		kind = "refresh offline"
	case !f.redeemed && f.redemption.Has("code"):
		kind, form = "redeem a code", f.redemption
	case !f.redeemed:
		kind, form = "poll", f.redemption
	}
	r := w.call(f.client, "/token", form)
	if w.outcome(kind, w.succeeded(r), w.usable(f.grant), "grant %d, token %d", slices.Index(w.families, f), len(w.tokens)) {
		f.refresh, f.sessionID = r.Field("refresh_token"), r.Field("session_id")
		w.receive(w.issue(f.grant), r)
	}
}

// receive checks what an API that does not introspect would believe of a new token.
func (w *world) receive(t *accessToken, r *reply) {
	text := r.Field("access_token")
	w.tokens = append(w.tokens, &issued{t, text})
	if strings.Count(text, ".") != 2 {
		return // It is opaque.
	}
	claims := w.foyer.Claims(text)
	scope, _ := claims["scope"].(string)
	expires, _ := claims["exp"].(float64)
	w.agree("the new token's scope", sorted(scope), t.scope.String())
	w.agree("the new token's exp", time.Unix(int64(expires), 0).Sub(t.expires).Round(2*time.Second), time.Duration(0))
}

func (w *world) someToken() (*issued, int) {
	t := prefer(w, w.tokens, func(t *issued) bool {
		_, active := w.describe(t.accessToken)
		return active
	})
	return t, slices.Index(w.tokens, t)
}

// exchangeToken sometimes passes each new token on again, until that is refused.
func (w *world) exchangeToken() {
	chain := w.chance(8)
	for t, n := w.someToken(); t != nil; t, n = w.tokens[len(w.tokens)-1], len(w.tokens)-1 {
		c, scope := pick(w, w.worker, w.worker, t.holder, pick(w, w.apps...)), pick(w, 0, 0, read, w.somePermissions())
		if chain {
			c, scope = pick(w, w.apps[0], t.holder), 0
		}
		r := w.call(c, "/token", url.Values{
			"grant_type": {exchangeGrant}, "subject_token": {t.text}, "subject_token_type": {"urn:ietf:params:oauth:token-type:access_token"}, "scope": {scope.String()},
		})
		made := w.exchange(t.accessToken, c, scope)
		if !w.outcome("exchange", w.succeeded(r), made != nil, "token %d by %s for %q, token %d", n, c.id, scope, len(w.tokens)) {
			return
		}
		if w.receive(made, r); !chain {
			return
		}
	}
}

func (w *world) revokeToken() {
	t, n := w.someToken()
	if t == nil || t.holder.disabled || !w.before(t.expires) {
		return
	}
	if f := w.families[slices.Index(w.grants, t.grant)]; f.detached() && w.chance(2) {
		w.note("an administrator revokes the offline session of token %d", n)
		w.succeeded(w.Admin(http.MethodDelete, "/sessions/"+f.sessionID, nil))
		f.ended = true
		return
	}
	w.note("%s revokes token %d", t.holder.id, n)
	w.call(t.holder, "/revoke", url.Values{"token": {t.text}}).Want(http.StatusOK)
	t.revoke()
}

// withdrawConsent also checks that a grant is in its organization's list, where an admin can find it.
func (w *world) withdrawConsent() {
	f := prefer(w, w.families, func(f *family) bool { return !f.client.firstParty && w.inForce(f.grant) })
	if f == nil || f.client.firstParty || !w.inForce(f.grant) {
		return
	}
	var list struct {
		Items []struct{ ID, UserID, ClientID string }
	}
	path, id := "/organizations/"+w.orgs[f.org]+"/grants", ""
	w.change(http.MethodGet, path, nil).Decode(&list)
	for _, g := range list.Items {
		if g.UserID == f.person.id && g.ClientID == f.client.id {
			id = g.ID
		}
	}
	w.note("the consent of grant %d is revoked", slices.Index(w.families, f))
	w.agree("whether the grant is listed", id != "", true)
	w.change(http.MethodDelete, path+"/"+id, nil)
	w.withdraw(f.consentKey)
}
