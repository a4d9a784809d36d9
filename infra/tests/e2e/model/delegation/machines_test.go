package delegation_test

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

func (w *world) keep(m *machine) {
	w.credentials, w.machines = append(w.credentials, m.credential), append(w.machines, m)
}

// makeKey is the tenant making a key for an organization, or for one of its members.
func (w *world) makeKey() {
	c := &credential{org: pick(w, corp, other), scope: pick(w, read, w.somePermissions())}
	body, kind, open, owner := object{"organizationId": w.orgs[c.org], "scopes": c.scope.names()}, "make an organization's key", true, "nobody"
	if !w.chance(4) {
		p := pick(w, w.people...)
		c.sponsor, body["userId"], owner = p, p.id, p.email
		kind, open = "make a user's key", p.seated(c.org) && w.mayDo(p, c.org).covers(c.scope)
	}
	r := w.Admin(http.MethodPost, "/api-keys", body)
	if w.outcome(kind, w.succeeded(r), open, "%s in %d for %s, credential %d", owner, c.org, c.scope, len(w.machines)) {
		w.keep(&machine{credential: c, id: r.Field("id"), text: r.Field("secret"), held: everything})
	}
}

var (
	keyShown      = regexp.MustCompile(`fck_[\w-]{16,}`)
	secretShown   = regexp.MustCompile(`fcs_[\w-]{16,}`)
	clientIDShown = regexp.MustCompile(`client_[0-9a-f]{16,}`)
)

// makeInPortal is an organization's admin making a key or a service client, and so becoming its sponsor.
func (w *world) makeInPortal() {
	b, n := w.someBrowser()
	if b == nil || b.person.roles[b.org] != admin {
		return
	}
	c, kind := &credential{org: b.org, sponsor: b.person, scope: pick(w, read, w.somePermissions())}, pick(w, "key", "personal", "client", "client")
	r := b.Get("/organization/machines")
	if strings.Contains(r.Text, `id="create"`) {
		r = r.Submit(`id="create"`, url.Values{"name": {"Sync"}, "kind": {kind}, "scopes": c.scope.names()})
	}
	key, secret := keyShown.FindString(r.Text), secretShown.FindString(r.Text)
	open := w.live(b.session) && !b.impersonated() && w.mayDo(b.person, b.org).covers(c.scope)
	if !w.outcome("make a credential in the portal", w.succeeded(r) && key+secret != "", open, "session %d, a %s for %s, credential %d", n, kind, c.scope, len(w.machines)) {
		return
	}
	m := &machine{credential: c, text: key, held: everything}
	if w.keep(m); kind == "client" {
		m.id = clientIDShown.FindString(r.Text)
		m.service = &client{id: m.id, secret: secret}
		w.getToken(m)
	} else {
		m.id = w.introspect(w.api, key).Client // The page does not show a key's id.
	}
}

func (w *world) useService() {
	if services := slices.DeleteFunc(slices.Clone(w.machines), func(m *machine) bool { return m.service == nil }); len(services) > 0 {
		w.getToken(pick(w, services...))
	}
}

func (w *world) getToken(m *machine) {
	r := w.call(m.service, "/token", url.Values{"grant_type": {"client_credentials"}})
	if w.outcome("get a service's token", w.succeeded(r), !m.ended, "credential %d", slices.Index(w.machines, m)) {
		m.text, m.held, m.expires = r.Field("access_token"), w.allows(m.credential), w.now().Add(accessLifetime)
		w.agree("the service's scope", sorted(r.Field("scope")), m.held.String())
	}
}

func (w *world) deleteCredential() {
	m := prefer(w, w.machines, func(m *machine) bool { return !m.ended })
	if m == nil || m.ended {
		return
	}
	path := "/api-keys/"
	if m.service != nil {
		path = "/oauth/clients/"
	}
	w.note("credential %d is deleted", slices.Index(w.machines, m))
	w.change(http.MethodDelete, path+m.id, nil)
	m.ended = true
}
