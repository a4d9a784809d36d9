package federation_test

import (
	"net/http"
	"testing"

	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/directory"
)

func TestSingleSignOnTakesNothingBackInATenantThatHasNotAskedForIt(t *testing.T) {
	g := newEarlyBird(t).g
	epoch := g.user(ada).Epoch
	g.Admin(g.Acme, http.MethodPatch, "", object{"reclaimAtFirstSso": false}).Want(http.StatusOK)
	org := g.organization("77").ID
	g.OpenToDomain("acme", org, "corp.example", "open")
	link := g.oidc(object{"organizationId": org})
	if g.signedIn(link.hosted(oidctest.Person(ada))).User.EmailState() != directory.EmailVerified {
		t.Error("the login did not verify the address")
	}
	if u := g.user(ada); u.PasswordHash == "" || !u.HasSecondFactor || u.Epoch != epoch {
		t.Errorf("the user lost something: %+v", u)
	}
	g.Operator().Post("/api/admin/tenants", object{"id": "initech"}).Want(http.StatusCreated).Has("reclaimAtFirstSso", "true")
}

// Each of these comes back to the user without the provider's say, and a reset link would then open it.
func TestAnOrganizationsProviderLeavesFactorsThatGuardWhatIsOutOfUse(t *testing.T) {
	holdings := map[string]func(*rig, *directory.User){
		"a role outside organizations": func(_ *rig, u *directory.User) { u.Role = "admin" },
		"a suspended membership": func(g *rig, u *directory.User) {
			u.Grant(directory.Manual, directory.Grant{OrgID: g.Acme.CustomerID, Role: "admin"})
			u.SetBlock(directory.Block{Source: directory.Manual, OrgID: g.Acme.CustomerID}, true)
		},
	}
	for name, hold := range holdings {
		t.Run(name, func(t *testing.T) {
			g := newEarlyBird(t).g
			g.EditUser("acme", ada, func(u *directory.User) { hold(g, u) })
			g.signedIn(g.oidc(object{"organizationId": g.organization("77").ID}).hosted(oidctest.Person(ada)))
			if u := g.user(ada); !u.HasSecondFactor || u.PasswordHash != "" {
				t.Errorf("the factor was removed, or the password stayed: %+v", u)
			}
		})
	}
}

func TestAnAccountThatIsMovedToSomeoneElsesAddressIsTakenBackToo(t *testing.T) {
	const own = "eve@elsewhere.example"
	for name, hasPassword := range map[string]bool{"with a password": true, "with a passkey alone": false} {
		t.Run(name, func(t *testing.T) {
			stranger := newEarlyBird(t)
			g := stranger.g
			path := "/users/" + g.user(ada).ID
			g.Admin(g.Acme, http.MethodPatch, path, object{"email": own, "emailVerified": true}).Want(http.StatusOK)
			g.signedIn(g.oidc(object{"domains": []string{"elsewhere.example"}}).hosted(oidctest.Person(own)))
			if !hasPassword {
				g.EditUser("acme", own, func(u *directory.User) { u.PasswordHash, u.Local = "", true })
			}
			g.Admin(g.Acme, http.MethodPatch, path, object{"email": ada}).Want(http.StatusOK)
			g.signedIn(g.oidc().hosted(oidctest.Person(ada)))
			stranger.want(false)
		})
	}
}

func TestANewAddressCostsNothingAtAProviderThatKnowsThePerson(t *testing.T) {
	const former = "ada@former.example"
	g := newEarlyBird(t).g
	path, person := "/users/"+g.user(ada).ID, oidctest.Person(ada)
	link := g.oidc(object{"domains": []string{"corp.example", "former.example"}})
	g.Admin(g.Acme, http.MethodPatch, path, object{"emailVerified": true}).Want(http.StatusOK)
	g.signedIn(link.hosted(person))
	for _, address := range []string{former, ada} {
		g.Admin(g.Acme, http.MethodPatch, path, object{"email": address}).Want(http.StatusOK)
	}
	g.signedIn(link.hosted(person))
	if u := g.user(ada); u.PasswordHash == "" || !u.HasSecondFactor || u.Ownership != directory.OwnershipSettled {
		t.Errorf("the user lost something, or may at the next provider: %+v", u)
	}
}
