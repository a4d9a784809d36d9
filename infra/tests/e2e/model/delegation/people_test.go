package delegation_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

// steps are drawn by weight. One that finds nothing to act on does nothing.
var steps = []struct {
	weight int
	take   func(*world)
}{
	{8, (*world).signIn}, {4, (*world).impersonate}, {3, (*world).switchOrganization}, {5, (*world).endSession}, {1, (*world).endAllSessions},
	{24, (*world).authorize}, {8, (*world).allowDevice}, {18, (*world).useGrant}, {12, (*world).exchangeToken}, {2, (*world).revokeToken}, {2, (*world).withdrawConsent},
	{6, (*world).makeKey}, {9, (*world).makeInPortal}, {4, (*world).useService}, {1, (*world).deleteCredential},
	{6, (*world).changeRole}, {3, (*world).changePermissions}, {4, (*world).changePolicy}, {3, (*world).flipSwitch},
	{2, (*world).removeMember}, {2, (*world).deactivate}, {12, (*world).reactivate}, {1, (*world).erase}, {3, (*world).wait},
}

func (w *world) hire(email string) *person {
	p := &person{email: email, scimID: w.scim.Post("/scim/v2/Users", journey.SCIMUser(email)).Want(http.StatusCreated).Field("id")}
	p.id = w.change(http.MethodGet, "/users?email="+email, nil).Field("items.0.id")
	w.setPassword(p)
	w.setRole(p, corp, pick(w, member, admin))
	w.setRole(p, other, pick(w, auditor, admin))
	return p
}

func (w *world) setPassword(p *person) {
	p.password = fmt.Sprint("password number ", w.rand.Uint32())
	w.change(http.MethodPut, "/users/"+p.id+"/password", object{"password": p.password})
}

func (w *world) memberPath(p *person, org int) string {
	return "/organizations/" + w.orgs[org] + "/members/" + p.id
}

func (w *world) setRole(p *person, org int, role string) {
	p.roles[org] = role
	w.change(http.MethodPut, w.memberPath(p, org), object{"role": role})
}

func (w *world) sendRoles() {
	w.change(http.MethodPatch, "/resources/"+w.resourceID, object{"rolePermissions": object{member: w.roles[member].names(), admin: w.roles[admin].names()}})
	w.change(http.MethodPut, "/organizations/"+w.orgs[other]+"/roles/"+auditor, object{"permissions": object{resource: w.roles[auditor].names()}})
}

// recent reports whether the browser's cookie is too young to have expired. The reference leaves that expiry to the other models.
func (w *world) recent(b *browser) bool { return w.now().Sub(b.began) < 55*time.Minute }

// someBrowser returns a browser and its number, or nil. Its session may have ended.
func (w *world) someBrowser() (*browser, int) {
	b := prefer(w, w.browsers, func(b *browser) bool { return w.recent(b) && w.live(b.session) })
	if b == nil || !w.recent(b) {
		return nil, 0
	}
	return b, slices.Index(w.browsers, b)
}

// post sends a form that the account page may not offer, as someone could by hand. It reports whether Foyer took it.
func (w *world) post(b *browser, path string, typed url.Values) bool {
	page := b.Get("/account")
	if page.StatusCode != http.StatusOK {
		return false
	}
	_, fields := page.Form(`id="sign-out"`)
	maps.Copy(fields, typed)
	return w.succeeded(b.Post(path, fields))
}

// begin adds a session, and learns its id and where it starts from an ID token.
func (w *world) begin(c *foyertest.Client, s *session) {
	claims := w.foyer.Claims(w.Tokens(c).Field("id_token"))
	s.began, s.org = w.now(), slices.Index(w.orgs[:], fmt.Sprint(claims["org_id"]))
	w.agree("whether the session starts where its person has a seat", s.org >= 0 && s.person.seated(s.org), true)
	s.entered[s.org] = true
	w.sessions, w.browsers = append(w.sessions, s), append(w.browsers, &browser{s, c, fmt.Sprint(claims["sid"])})
	w.history[len(w.history)-1] += fmt.Sprint(" in organization ", s.org)
}

func (w *world) signIn() {
	p, c := pick(w, w.people...), w.Browser()
	w.succeeded(c.Get("/auth/login?tenant_id=acme").LogIn(p.email, p.password))
	if w.outcome("sign in", c.Cookie("foyer_session") != "", p.seated(corp) || p.seated(other), "%s, session %d", p.email, len(w.browsers)) {
		w.begin(c, &session{person: p})
	}
}

func (w *world) impersonate() {
	p, org, minutes := pick(w, w.people...), pick(w, corp, other), pick(w, 3, 10, 40)
	link := w.Admin(http.MethodPost, "/users/"+p.id+"/impersonation", object{"reason": "A ticket", "organizationId": w.orgs[org], "minutes": minutes})
	if w.outcome("impersonate", w.succeeded(link), w.impersonation && p.seated(org), "%s in %d for %d minutes, session %d", p.email, org, minutes, len(w.browsers)) {
		c, s := w.Browser(), &session{person: p, until: w.now().Add(time.Duration(minutes) * time.Minute)}
		c.Get(link.Field("url")).Submit(`id="impersonate"`, nil).Want(http.StatusSeeOther)
		w.begin(c, s)
		w.agree("the organization of the staff's session", s.org, org)
	}
}

func (w *world) switchOrganization() {
	b, n := w.someBrowser()
	if b == nil {
		return
	}
	to := 1 - b.org
	if w.outcome("switch", w.post(b, "/account/organization", url.Values{"id": {w.orgs[to]}}), w.enter(b.session, to), "session %d to %d", n, to) {
		b.org = to
	}
}

func (w *world) endSession() {
	b, n := w.someBrowser()
	switch how := w.rand.IntN(6); {
	case b == nil:
	case how == 0:
		w.note("an administrator revokes session %d", n)
		w.succeeded(w.Admin(http.MethodDelete, "/sessions/"+b.id, nil))
		w.revokeSession(b.session)
	case how == 1:
		if w.outcome("sign out elsewhere", w.post(b, "/account/sessions/end-others", nil), w.live(b.session) && !b.impersonated(), "session %d", n) {
			w.signOutEverywhere(b.person, b.session)
		}
	default:
		w.outcome("sign out", w.post(b, "/account/sign-out", nil), w.live(b.session), "session %d", n)
		b.ended = true
	}
}

func (w *world) endAllSessions() {
	p := pick(w, w.people...)
	if w.signOutEverywhere(p, nil); w.chance(2) {
		w.note("%s gets a new password", p.email)
		w.setPassword(p)
		return
	}
	w.note("an administrator signs %s out everywhere", p.email)
	w.change(http.MethodDelete, "/users/"+p.id+"/sessions", nil)
}

// changeRole also brings back someone who was removed.
func (w *world) changeRole() {
	p, org, role := pick(w, w.people...), pick(w, corp, other, other), pick(w, member, admin, admin)
	if org == other && w.chance(3) {
		role = auditor
	}
	if org == other || !p.blocked {
		w.note("%s becomes %s in %d", p.email, role, org)
		w.setRole(p, org, role)
	}
}

func (w *world) changePermissions() {
	role := pick(w, member, admin, auditor)
	w.roles[role] = w.somePermissions()
	w.roles[role] |= w.somePermissions()
	w.note("the role %s now gives: %s", role, w.roles[role])
	w.sendRoles()
}

// changePolicy often changes it straight back, which must restore nothing.
func (w *world) changePolicy() {
	org, p := pick(w, corp, other), policy{mode: pick(w, "any", "approved", "approved", "none")}
	for _, c := range w.apps[1:] {
		if w.chance(2) {
			p.approved = append(p.approved, c)
		}
	}
	if w.sendPolicy(org, p); !w.chance(3) {
		w.compare()
		w.sendPolicy(org, policy{mode: pick(w, "any", "approved"), approved: w.apps[1:]})
	}
}

func (w *world) sendPolicy(org int, p policy) {
	ids := []string{}
	for _, c := range p.approved {
		ids = append(ids, c.id)
	}
	w.note("the policy of %d becomes %s %v", org, p.mode, ids)
	w.change(http.MethodPatch, "/organizations/"+w.orgs[org]+"/client-policy", object{"mode": p.mode, "approvedClients": ids})
	w.setPolicy(org, p)
}

func (w *world) flipSwitch() {
	if w.impersonation && (w.worker.disabled || w.chance(2)) {
		w.worker.disabled = !w.worker.disabled
		w.note("the worker is disabled: %t", w.worker.disabled)
		w.change(http.MethodPatch, "/oauth/clients/"+w.worker.id, object{"disabled": w.worker.disabled})
		return
	}
	w.setImpersonation(!w.impersonation)
	w.note("impersonation is on: %t", w.impersonation)
	w.change(http.MethodPatch, "", object{"impersonation": w.impersonation})
}

func (w *world) removeMember() {
	if p := pick(w, w.people...); p.roles[other] != "" {
		w.note("%s is removed from %d", p.email, other)
		w.change(http.MethodDelete, w.memberPath(p, other), nil)
		p.roles[other] = ""
		w.leave(p, other)
	}
}

func (w *world) setActive(p *person, active bool) {
	w.note("the directory makes %s active: %t", p.email, active)
	w.scim.Do(http.MethodPatch, "/scim/v2/Users/"+p.scimID, object{"Operations": []object{{"op": "replace", "path": "active", "value": active}}}).Want(http.StatusOK)
}

func (w *world) setDisabled(p *person, disabled bool) {
	p.disabled = disabled
	w.note("%s is disabled: %t", p.email, disabled)
	w.change(http.MethodPatch, "/users/"+p.id, object{"disabled": disabled})
}

func (w *world) deactivate() {
	if p := pick(w, w.people...); w.chance(3) {
		w.setDisabled(p, true)
		w.offboard(p)
	} else {
		w.setActive(p, false)
		p.blocked = true
		w.leave(p, corp)
	}
}

func (w *world) reactivate() {
	switch p := pick(w, w.people...); {
	case p.disabled:
		w.setDisabled(p, false)
	case p.blocked:
		w.setActive(p, true)
		p.blocked = false
		w.setRole(p, corp, p.roles[corp])
	}
}

// erase hands the address to a new person, who must inherit nothing.
func (w *world) erase() {
	n := w.rand.IntN(len(w.people))
	p := w.people[n]
	if w.chance(3) {
		w.setDisabled(p, true)
	}
	erased := w.change(http.MethodPost, "/users/"+p.id+"/erase", object{})
	p.erased = true
	w.offboard(p)
	keptOut := w.outcome("erase, kept out", erased.Field("keptOut") == "true", p.disabled || p.blocked || p.roles[other] == "", "%s", p.email)
	w.compare()
	if p.disabled {
		w.scim.Post("/scim/v2/Users", journey.SCIMUser(p.email)).Want(http.StatusForbidden)
	}
	if keptOut {
		w.change(http.MethodPost, "/users/readmit", object{"email": p.email})
	}
	w.people[n] = w.hire(p.email)
}

func (w *world) wait() {
	d := pick(w, 4*time.Minute, 4*time.Minute, 4*time.Minute, 9*time.Minute, 4*24*time.Hour)
	w.note("%s pass", d)
	w.foyer.Clock.Advance(d)
}
