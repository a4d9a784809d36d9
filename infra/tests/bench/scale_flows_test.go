//go:build bench

package bench

import (
	"math/rand/v2"
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/costtest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
)

// scaleFlow is a flow that may use the crowd and the inbox.
type scaleFlow struct {
	name    string
	prepare func(*testing.T, *served) (step func())
}

// each is a flow that needs no preparing.
func each(name string, step func(*testing.T, *served)) scaleFlow {
	return scaleFlow{name, func(t *testing.T, s *served) func() { return func() { step(t, s) } }}
}

func scaleFlows() (all []scaleFlow) {
	for _, f := range costtest.Flows {
		all = append(all, scaleFlow{f.Name, func(_ *testing.T, s *served) func() { return f.Prepare(s.Site) }})
	}
	return append(append(append(all, peopleFlows...), machineFlows...), changeFlows...)
}

// newcomer is the browser of a new member of the sample customer.
func (s *served) newcomer() *foyertest.Client { return s.SignedIn(journey.Someone("acme.example")) }

func (s *served) anyone() person { return s.people[rand.N(len(s.people))] }

var peopleFlows = []scaleFlow{
	each("Code flow, refresh and userinfo, for any user", func(t *testing.T, s *served) {
		a := s.anyone().browser()
		must.OK(t, s.server.login(a))
		must.OK(t, s.server.refresh(a))
		must.OK(t, s.server.userinfo(a))
	}),
	each("Password API, for any user", func(t *testing.T, s *served) { must.OK(t, s.server.passwordLogin(s.anyone())) }),
	each("Email code", func(t *testing.T, s *served) {
		journey.EnterCode(s.AskForCode(s.Browser(), s.Member()), s.inbox.code(t)).Want(http.StatusSeeOther)
	}),
	each("Sign-up", func(t *testing.T, s *served) {
		page := s.AskToSignUp(s.Browser(), journey.Someone("newcomers.example")).Follow()
		journey.Finish(journey.EnterCode(page, s.inbox.code(t)).Follow()).Want(http.StatusSeeOther)
	}),
	{"Social login", func(t *testing.T, s *served) func() {
		provider, email := s.Social(), journey.Someone("acme.example")
		s.Admin(http.MethodPatch, "/social-providers/"+provider.ID, journey.Object{"trustEmail": true}).Want(http.StatusOK)
		s.Admin(http.MethodPost, "/users", journey.Object{"email": email}).Want(http.StatusCreated)
		journey.EnterCode(s.AskForCode(s.Browser(), email), s.inbox.code(t)).Want(http.StatusSeeOther)
		return func() {
			browser := s.Browser()
			if browser.Get(provider.LogIn(browser, email)); browser.Cookie("foyer_session") == "" {
				t.Fatal("the social login signed nobody in")
			}
		}
	}},
	each("A first handoff, and signing out", func(_ *testing.T, s *served) {
		s.newcomer().Get("/account").Submit(`/account/sign-out`, nil).Want(http.StatusSeeOther)
	}),
	each("Impersonation", func(_ *testing.T, s *served) {
		link := s.Admin(http.MethodPost, "/users/"+s.newUser()+"/impersonation", journey.Object{"reason": "A ticket"}).Field("url")
		s.Browser().Get(link).Submit(`id="impersonate"`, nil).Want(http.StatusSeeOther)
	}),
}

func (s *served) newUser() string {
	return s.Admin(http.MethodPost, "/users", journey.Object{"email": journey.Someone("acme.example")}).Want(http.StatusCreated).Field("id")
}

// machine is a new client of the crowd's resource.
type machine struct {
	*served
	id, secret string
}

func (s *served) machine(fields journey.Object) machine {
	made := s.Admin(http.MethodPost, "/oauth/clients", foyertest.Merged(journey.Object{
		"name": "Agent", "redirect_uris": []string{redirectURI}, "resources": []string{resourceID}, "scopes": []string{"read"},
	}, fields)).Want(http.StatusCreated)
	return machine{s, made.Field("client_id"), made.Field("client_secret")}
}

func (m machine) post(path string, form url.Values) *foyertest.Reply {
	form["client_id"], form["client_secret"] = []string{m.id}, []string{m.secret}
	return m.Foyer.Post(path, form).Want(http.StatusOK)
}

// consented returns the tokens of a new member, who is asked first.
func (m machine) consented() *foyertest.Reply {
	code := m.newcomer().Get("/authorize?"+url.Values{
		"response_type": {"code"}, "client_id": {m.id}, "redirect_uri": {redirectURI}, "resource": {resourceID}, "scope": {"openid offline_access read"},
	}.Encode()).Submit(`id="consent"`, url.Values{"decision": {"allow"}}).Location().Query().Get("code")
	return m.post("/token", url.Values{"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {redirectURI}})
}

var machineFlows = []scaleFlow{
	{"Consent to a resource, offline refresh and revocation", func(_ *testing.T, s *served) func() {
		m := s.machine(journey.Object{"offline_access": true, "access_token_format": "opaque"})
		return func() {
			tokens := m.post("/token", url.Values{"grant_type": {"refresh_token"}, "refresh_token": {m.consented().Field("refresh_token")}})
			m.post("/revoke", url.Values{"token": {tokens.Field("refresh_token")}})
		}
	}},
	{"Device flow", func(_ *testing.T, s *served) func() {
		m := s.machine(journey.Object{"grant_types": []string{grant.DeviceCode}})
		return func() {
			codes := m.post("/device_authorization", url.Values{"resource": {resourceID}, "scope": {"openid read"}})
			s.newcomer().Get("/device").Submit(`id="device"`, url.Values{"user_code": {codes.Field("user_code")}}).
				Submit(`id="device-confirm"`, url.Values{"decision": {"allow"}, "mine": {"true"}}).Want(http.StatusOK)
			m.post("/token", url.Values{"grant_type": {grant.DeviceCode}, "device_code": {codes.Field("device_code")}})
		}
	}},
	{"Token exchange", func(_ *testing.T, s *served) func() {
		m := s.machine(journey.Object{"grant_types": []string{"authorization_code", grant.TokenExchange}})
		subject := m.consented().Field("access_token")
		return func() {
			m.post("/token", url.Values{"grant_type": {grant.TokenExchange}, "subject_token_type": {"urn:ietf:params:oauth:token-type:access_token"}, "subject_token": {subject}})
		}
	}},
	{"Client credentials", func(_ *testing.T, s *served) func() {
		m := s.machine(journey.Object{"grant_types": []string{"client_credentials"}, "organization_id": s.Acme.CustomerID, "redirect_uris": nil})
		return func() { m.post("/token", url.Values{"grant_type": {"client_credentials"}, "resource": {resourceID}}) }
	}},
	{"A customer's key: made, introspected and revoked", func(_ *testing.T, s *served) func() {
		m := s.machine(journey.Object{"first_party": true})
		return func() {
			key := s.Admin(http.MethodPost, "/api-keys", journey.Object{"organizationId": s.Acme.CustomerID, "resource": resourceID, "scopes": []string{"read"}})
			m.post("/introspect", url.Values{"token": {key.Want(http.StatusCreated).Field("secret")}}).Has("scope", "read")
			s.Admin(http.MethodDelete, "/api-keys/"+key.Field("id"), nil).Want(http.StatusNoContent)
		}
	}},
}

var changeFlows = []scaleFlow{
	each("SCIM: a user made and deactivated", func(_ *testing.T, s *served) {
		scim := s.Foyer.Bearer(s.scimToken)
		id := scim.Post("/scim/v2/Users", journey.SCIMUser(journey.Someone("scim.example"))).Want(http.StatusCreated).Field("id")
		scim.Do(http.MethodPatch, "/scim/v2/Users/"+id, journey.Deactivation).Want(http.StatusOK)
	}),
	each("An invitation", func(_ *testing.T, s *served) {
		s.Invite(journey.Someone("invited.example"), "member").Want(http.StatusCreated)
	}),
	each("An organization made", func(_ *testing.T, s *served) {
		s.Admin(http.MethodPost, "/organizations", journey.Object{"name": secret.ID("")}).Want(http.StatusCreated)
	}),
	each("An owner added to the large organization, and removed", func(_ *testing.T, s *served) {
		path := "/organizations/" + s.Acme.CustomerID + "/members/" + s.newUser()
		s.Admin(http.MethodPut, path, journey.Object{"role": "owner"}).Want(http.StatusOK)
		s.Admin(http.MethodDelete, path, nil).Want(http.StatusNoContent)
	}),
	each("A user made and deleted", func(_ *testing.T, s *served) {
		s.Admin(http.MethodDelete, "/users/"+s.newUser(), nil).Want(http.StatusNoContent)
	}),
}
