// Package delegation_test runs random histories of all that acts for a person: applications, agents, devices, keys and support staff.
// It drives Foyer over HTTP. After each step it asks about every token and key, and compares the answers with a reference.
//
// For other and more histories: go test ./infra/tests/e2e/model/delegation -first 1000 -histories 300
package delegation_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

var (
	first     = flag.Uint64("first", 1, "the seed of the first history")
	histories = flag.Uint64("histories", 6, "how many histories to run")
)

const (
	rounds = 200
	// pause follows each step. It outlasts a refresh token's grace and a device's interval.
	pause = 11 * time.Second

	resource = "https://api.example.com"
	callback = "https://app.example.com/callback"

	deviceGrant   = "urn:ietf:params:oauth:grant-type:device_code"
	exchangeGrant = "urn:ietf:params:oauth:grant-type:token-exchange"
)

type (
	object = foyertest.Object
	reply  = foyertest.Reply
)

func TestNothingActsForAPersonWithMoreThanTheyHaveOrAfterTheyHaveGone(t *testing.T) {
	met := map[string]int{}
	for seed := *first; seed < *first+*histories; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { newWorld(t, seed, met).run() })
	}
	t.Log(met)
	for _, kind := range []string{
		"authorize", "redeem a code", "allow a device", "poll", "refresh", "refresh offline", "exchange",
		"impersonate", "authorize as staff", "make a user's key", "make a credential in the portal", "get a service's token", "erase, kept out",
	} {
		if (met[kind+": true"] == 0 || met[kind+": false"] == 0) && *histories > 5 {
			t.Errorf("the histories did not meet both outcomes of %q", kind)
		}
	}
}

// world is one history. It pairs each thing in the reference with what Foyer handed out for it.
type world struct {
	*journey.Site
	*reference
	t       *testing.T
	foyer   *foyertest.Server
	rand    *rand.Rand
	history []string
	met     map[string]int

	orgs       [2]string
	resourceID string
	scim       *foyertest.Client
	// api introspects. worker only exchanges tokens, and apps get them from people.
	api, worker *client
	apps        []*client
	people      []*person
	// typed has the times at which each person tried a device's code.
	typed map[*person][]time.Time

	browsers []*browser
	families []*family
	tokens   []*issued
	machines []*machine
}

type browser struct {
	*session
	*foyertest.Client
	id string
}

type family struct {
	*grant
	// redemption is the request that buys its first tokens.
	redemption         url.Values
	refresh, sessionID string
}

type issued struct {
	*accessToken
	text string
}

// machine is a key, or a service client with its newest token. That token has only what the client had when it asked.
type machine struct {
	*credential
	id, text string
	service  *client
	held     permissions
	expires  time.Time
}

func newWorld(t *testing.T, seed uint64, met map[string]int) *world {
	s := foyertest.Start(t)
	w := &world{
		Site: journey.At(t, s.URL, s.Demo, s.Clock.Now), t: t, foyer: s, rand: rand.New(rand.NewPCG(seed, 0)), met: met, typed: map[*person][]time.Time{},
		reference: &reference{
			now: s.Clock.Now, roles: map[string]permissions{member: read, admin: everything, auditor: read | remove},
			policies: [2]policy{{mode: "any"}, {mode: "any"}}, impersonation: true, consents: map[consentKey]*consent{},
		},
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the history:\n%s", strings.Join(w.history, "\n"))
		}
	})
	w.change(http.MethodPatch, "", object{"impersonation": true, "ssoUsersMayAddPassword": true, "organizationPortal": object{"parts": []string{"machines"}}})
	for org, name := range []string{"Corp", "Other"} {
		w.orgs[org] = w.change(http.MethodPost, "/organizations", object{"name": name}).Field("id")
	}
	w.resourceID = w.change(http.MethodPost, "/resources", object{"identifier": resource, "name": "API", "permissions": everything.names()}).Field("id")
	w.sendRoles()
	connection := w.change(http.MethodPost, "/connections", object{
		"name": "Corp", "protocol": "ldap", "organizationId": w.orgs[corp], "domains": []string{"corp.example"},
		"ldapUrl": "ldaps://localhost:1", "ldapSearchBase": "dc=example", // Only its directory is used.
	})
	w.scim = w.Foyer.Bearer(w.change(http.MethodPost, "/connections/"+connection.Field("id")+"/scim-tokens", object{}).Field("secret"))
	w.api, w.worker = w.register("api", "jwt", client{firstParty: true}), w.register("worker", "jwt", client{firstParty: true, may: read | remove})
	w.apps = []*client{
		w.register("app", "jwt", client{firstParty: true, offline: true, may: everything}),
		w.register("agent", "jwt", client{offline: true, may: read | write}),
		w.register("viewer", "opaque", client{may: everything}),
	}
	w.people = []*person{w.hire("ada@corp.example"), w.hire("bob@corp.example")}
	return w
}

func (w *world) register(id, format string, c client) *client {
	c.id, c.secret = id, w.change(http.MethodPost, "/oauth/clients", object{
		"client_id": id, "name": id, "first_party": c.firstParty, "offline_access": c.offline, "access_token_format": format,
		"redirect_uris": []string{callback}, "resources": []string{resource}, "scopes": c.may.names(),
		"grant_types": []string{"authorization_code", "refresh_token", deviceGrant, exchangeGrant},
	}).Field("client_secret")
	return &c
}

func (w *world) run() {
	var deck []func(*world)
	for _, s := range steps {
		deck = append(deck, slices.Repeat([]func(*world){s.take}, s.weight)...)
	}
	for len(w.history) < rounds {
		taken := len(w.history)
		if pick(w, deck...)(w); len(w.history) == taken {
			continue // There was nothing to take that step with.
		}
		// A rule must hold before the outbox has run, and after.
		if w.chance(3) {
			w.foyer.Deliver()
		}
		w.compare()
		w.foyer.Clock.Advance(pause)
	}
	for _, f := range w.families {
		w.redeemOrRefresh(f)
	}
	for _, m := range w.machines {
		if m.service != nil {
			w.getToken(m)
		}
	}
	w.compare()
}

// answer is what introspection says. An inactive token's is the zero answer.
type answer struct {
	Active bool   `json:"active"`
	Scope  string `json:"scope"`
	Sub    string `json:"sub"`
	Org    string `json:"org_id"`
	Client string `json:"client_id"`
	Aud    string `json:"aud"`
	// Actors has the type of each act, the newest first.
	Actors string `json:"-"`
}

type actor struct {
	Type    string `json:"type"`
	Earlier *actor `json:"act"`
}

func (w *world) introspect(asker *client, text string) answer {
	var got struct {
		answer
		Act *actor `json:"act"`
	}
	w.call(asker, "/introspect", url.Values{"token": {text}}).Want(http.StatusOK).Decode(&got)
	got.Scope = sorted(got.Scope)
	for a := got.Act; a != nil; a = a.Earlier {
		got.Actors += map[bool]string{true: "client ", false: "staff"}[a.Type == "client"]
	}
	return got.answer
}

func sorted(scope string) string {
	return strings.Join(slices.Sorted(slices.Values(strings.Fields(scope))), " ")
}

func (w *world) compare() {
	for i, t := range w.tokens {
		if w.now().Sub(t.expires) > time.Minute && !w.chance(20) {
			continue
		}
		var want answer
		if scope, active := w.describe(t.accessToken); active {
			want = answer{true, scope.String(), t.grant.person.id, w.orgs[t.grant.org], t.holder.id, resource, strings.Repeat("client ", t.exchanges)}
			if t.grant.session.impersonated() {
				want.Actors += "staff"
			}
		}
		w.agree(fmt.Sprintf("token %d, of grant %d", i, slices.Index(w.grants, t.grant)), w.introspect(w.api, t.text), want)
	}
	for i, f := range w.families {
		if f.redeemed && (w.usable(f.grant) || w.chance(4)) {
			w.agree(fmt.Sprintf("whether grant %d's refresh token is active", i), w.introspect(f.client, f.refresh).Active, w.usable(f.grant))
		}
	}
	for i, m := range w.machines {
		got, want := w.introspect(w.api, m.text), answer{}
		if !m.ended && (m.service == nil || w.before(m.expires)) {
			want = answer{Active: true, Scope: (w.allows(m.credential) & m.held).String(), Sub: got.Sub, Org: w.orgs[m.org], Client: m.id, Aud: resource}
		}
		w.agree(fmt.Sprint("credential ", i), got, want)
	}
	for i, b := range w.browsers {
		if w.recent(b) && w.chance(8) {
			w.agree(fmt.Sprintf("whether session %d is signed in", i), b.Get("/account").StatusCode == http.StatusOK, w.live(b.session))
		}
	}
}

func (w *world) agree(what string, got, want any) {
	w.t.Helper()
	if got != want {
		w.t.Fatalf("%s: Foyer has %+v, and the reference %+v", what, got, want)
	}
}

// outcome notes a step that Foyer may refuse, and checks that it did as the reference does.
func (w *world) outcome(kind string, got, want bool, format string, args ...any) bool {
	w.t.Helper()
	w.note("%s: %t (%s)", kind, got, fmt.Sprintf(format, args...))
	w.met[fmt.Sprint(kind, ": ", got)]++
	w.agree(kind, got, want)
	return got
}

func (w *world) note(format string, args ...any) {
	w.history = append(w.history, w.now().Format("Jan 2 15:04:05 ")+fmt.Sprintf(format, args...))
}

// succeeded tells a success from a refusal. A failure or a rate limit is neither.
func (w *world) succeeded(r *reply) bool {
	w.t.Helper()
	if r.StatusCode >= http.StatusTooManyRequests {
		r.Want(http.StatusOK)
	}
	return r.StatusCode < http.StatusBadRequest
}

// change is a call to the admin API that must work.
func (w *world) change(method, path string, body any) *reply {
	w.t.Helper()
	r := w.Admin(method, path, body)
	if !w.succeeded(r) {
		r.Want(http.StatusOK)
	}
	return r
}

func (w *world) call(c *client, path string, form url.Values) *reply {
	form.Set("client_id", c.id)
	form.Set("client_secret", c.secret)
	return w.Foyer.Post(path, form)
}

func (w *world) chance(oneIn int) bool { return w.rand.IntN(oneIn) == 0 }

func pick[T any](w *world, from ...T) T { return from[w.rand.IntN(len(from))] }

// prefer mostly picks among the things that are still good, and otherwise among the newest. It returns nil if there are none.
func prefer[T any](w *world, from []*T, good func(*T) bool) *T {
	if kept := slices.DeleteFunc(slices.Clone(from), func(v *T) bool { return !good(v) }); len(kept) > 0 && !w.chance(5) {
		return pick(w, kept...)
	}
	if len(from) == 0 {
		return nil
	}
	return pick(w, from[max(0, len(from)-6):]...)
}

func (w *world) somePermissions() permissions { return permissions(1 + w.rand.IntN(int(everything))) }
