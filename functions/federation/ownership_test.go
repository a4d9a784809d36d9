package federation_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

// earlyBird has registered ada's address before any provider knew it, and has a password, a passkey and a session.
type earlyBird struct {
	g       *rig
	browser *foyertest.Client
	passkey *foyertest.Passkey
}

func newEarlyBird(t *testing.T) earlyBird {
	g := newRig(t, foyertest.Host("auth.foyer.localhost"))
	must.Get(directory.CreateUser(t.Context(), g.Space("acme"), func(u *directory.User) error {
		u.Email, u.PasswordHash = ada, g.user(g.Acme.User.Email).PasswordHash
		return nil
	}))
	browser := g.Client().LogIn("acme", ada, g.Acme.User.Password)
	return earlyBird{g, browser, browser.Get("/account/passkey").AddPasskey(foyertest.UserVerified)}
}

// passwordWorks is also true if a second factor is asked for next.
func (e earlyBird) passwordWorks() bool {
	reply := e.g.Client().Get("/auth/login?tenant_id=acme").LogIn(ada, e.g.Acme.User.Password)
	return reply.StatusCode == http.StatusSeeOther && reply.Location().Path == secondstep.Path
}

func (e earlyBird) want(in bool) {
	e.g.t.Helper()
	session, password, passkey := journey.IsSignedIn(e.browser), e.passwordWorks(), e.passkey.Alone("acme").StatusCode == http.StatusSeeOther
	if session != in || password != in || passkey != in {
		e.g.t.Errorf("the session works: %t, the password: %t, the passkey: %t; want %t", session, password, passkey, in)
	}
}

func TestTheFirstSingleSignOnTakesAnAccountFromWhoeverRegisteredItsAddress(t *testing.T) {
	logins := map[string]func(*rig){
		"OIDC":    func(g *rig) { g.signedIn(g.oidc().hosted(oidctest.Person(ada))) },
		"managed": func(g *rig) { g.oidc().managed(oidctest.Person(ada)).Want(http.StatusOK) },
		"SAML":    func(g *rig) { g.signedIn(g.saml().hosted(ada, nil)) },
		"an organization's, after SCIM, at a proved domain": func(g *rig) {
			org := g.organization("77").ID
			g.OpenToDomain("acme", org, "corp.example", "open")
			link := g.oidc(object{"organizationId": org})
			token := g.Admin(g.Acme, http.MethodPost, "/connections/"+link.ID+"/scim-tokens", object{}).Field("secret")
			g.Client().Bearer(token).Post("/scim/v2/Users", object{"userName": ada}).Want(http.StatusCreated)
			if u := g.user(ada); u.PasswordHash == "" || u.EmailState() != directory.EmailVouched {
				g.t.Errorf("provisioning ended the password, or verified the address for it: %+v", u)
			}
			if g.signedIn(link.hosted(oidctest.Person(ada))).User.EmailState() != directory.EmailVerified {
				g.t.Error("the login did not verify the address")
			}
		},
	}
	for name, login := range logins {
		t.Run(name, func(t *testing.T) {
			stranger := newEarlyBird(t)
			g := stranger.g
			stranger.want(true)
			login(g)
			stranger.want(false)
			mails := g.Mail()
			if last := mails[len(mails)-1].Text() + mails[0].Text(); g.user(ada).HasSecondFactor || !strings.Contains(last, "have been removed too") {
				t.Errorf("the factor stayed, or the owner was not told: %s", last)
			}
			// The owner can still have a password of their own.
			g.api.Post("/api/admin/tenants/acme/users/"+g.user(ada).ID+"/password-link", nil).Want(http.StatusCreated)
		})
	}
}

func TestSingleSignOnSparesAnAccountThatIsKnownToBeItsOwners(t *testing.T) {
	ways := map[string]func(earlyBird, oidcLink){
		"a confirmed address": func(e earlyBird, _ oidcLink) {
			e.g.Admin(e.g.Acme, http.MethodPatch, "/users/"+e.g.user(ada).ID, object{"emailVerified": true}).Want(http.StatusOK)
		},
		"the tenant's word for all": func(e earlyBird, _ oidcLink) {
			e.g.Configure("acme", func(t *tenant.Tenant) { t.VouchForEmails = true })
		},
		"a browser that has used the password": func(e earlyBird, link oidcLink) {
			e.g.signedIn(e.browser.Get(link.answer(e.browser, oidctest.Person(ada))))
		},
	}
	for name, way := range ways {
		t.Run(name, func(t *testing.T) {
			owner := newEarlyBird(t)
			link := owner.g.oidc()
			way(owner, link)
			owner.g.signedIn(link.hosted(oidctest.Person(ada)))
			owner.want(true)
		})
	}
}

func TestAProviderRemovesNoFactorThatGuardsMoreThanItOpens(t *testing.T) {
	logins := map[string]func(*rig){
		"a directory's password": func(g *rig) {
			if to := g.ldap().hosted(g.Client(), "ada", directoryPassword).Location(); to.Path != secondstep.Path {
				g.t.Errorf("went on to %s", to)
			}
		},
		"one of two organizations": func(g *rig) {
			g.Admin(g.Acme, http.MethodPut, "/organizations/"+g.Acme.CustomerID+"/members/"+g.user(ada).ID, object{"role": "member"}).Want(http.StatusOK)
			g.signedIn(g.oidc(object{"organizationId": g.organization("77").ID}).hosted(oidctest.Person(ada)))
		},
	}
	for name, login := range logins {
		t.Run(name, func(t *testing.T) {
			stranger := newEarlyBird(t)
			login(stranger.g)
			if stranger.want(false); !stranger.g.user(ada).HasSecondFactor {
				t.Error("the factor was removed")
			}
		})
	}
}

func TestOneAssertionOpensOneTenant(t *testing.T) {
	g := newRig(t)
	const old = "https://login.example.com/saml2/idpresponse"
	kept := object{"entityId": oldEntity, "formerAcsUrl": old, "allowIdpInitiated": true}
	link := g.saml(kept)
	twin := g.Admin(g.Globex, http.MethodPost, "/connections", foyertest.Merged(kept, object{
		"name": "Corp", "protocol": "saml", "metadataUrl": link.idp.MetadataURL, "domains": []string{"corp.example"}, "jitProvisioning": true,
	})).Want(http.StatusCreated).Field("acsUrl")
	opens := func(form url.Values) bool { return link.post(g.Client(), twin, form).Cookie("foyer_session") != nil }
	if !opens(link.idp.Unsolicited(oldEntity, old, ada).Form()) {
		t.Fatal("a new assertion does not open the second tenant")
	}
	browser := g.Client()
	for _, form := range []url.Values{link.idp.Unsolicited(oldEntity, old, ada).Form(), link.answer(browser, ada).Form()} {
		g.signedIn(link.post(browser, link.HostedACSURL, form))
		g.Clock.Advance(time.Second)
		if delete(form, "RelayState"); opens(form) {
			t.Error("an assertion that one tenant had used opened another")
		}
	}
}
