package forms_test

import (
	"context"
	"encoding/pem"
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream/ldap/ldaptest"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml/samltest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
)

// flows use the hosted pages as a person would, in the browser b. Whatever they post is walked. Each starts from the demo's data.
var flows = []func(w *walker, b *foyertest.Client){
	func(w *walker, b *foyertest.Client) { w.logIn(b).Submit(`id="sign-out"`, nil) },
	func(w *walker, b *foyertest.Client) { w.logIn(b); w.press(b, "/launcher", "Sign out") },
	func(w *walker, b *foyertest.Client) { w.logIn(b); w.press(b, "/logout", "Sign out") },
	func(w *walker, b *foyertest.Client) { w.user(); w.logIn(b).Submit("/account/sessions/end-others", nil) },
	func(w *walker, b *foyertest.Client) { w.user(); w.submitTo(b, w.logIn(b), "/account/sessions/end") },
	func(w *walker, b *foyertest.Client) {
		w.logIn(b)
		w.press(b, "/account/password", "Change", "current", w.Acme.User.Password, "password", "another long password")
	},
	(*walker).resetPassword,
	(*walker).signInByEmail,
	(*walker).keepAProfile,
	(*walker).signUp,
	(*walker).acceptAnInvitation,
	(*walker).joinByDomain,
	(*walker).useASocialAccount,
	(*walker).decideOnThirdParties,
	(*walker).useAnApp,
	(*walker).stepUp,
	(*walker).enrolAtSignIn,
	(*walker).useAPasskey,
	(*walker).chooseOrganizations,
	(*walker).useADirectory,
	(*walker).setUpSAML,
	(*walker).runAnOrganization,
	(*walker).impersonate,
	(*walker).eraseOneself,
	(*walker).readmitAndDeleteATenant,
	(*walker).connectADevice,
	(*walker).giveAPIAccess,
	(*walker).replaceAProvider,
	(*walker).undoInTheConsole,
}

// typed is what a console form needs before it is accepted, as names and values. The console is crawled, so the others need no line.
var typed = map[string][]string{
	"/console/users/{id} impersonate":                   {"reason", "A ticket"},
	"/console create":                                   {"name", "Initech", "id", "initech"},
	"/console/administrators create":                    {"email", "new-admin@example.com", "tenants", "acme"},
	"/console/api-keys create":                          {"name", "New", "scopes", "audit"},
	"/console/clients create":                           {"name", "New", "redirect_uris", "https://new.example.com/cb", "tenants", "globex"},
	"/console/connections create":                       {"name", "New", "ldapUrl", "ldaps://127.0.0.1", "ldapSearchBase", "dc=example", "domains", "new.example"},
	"/console/customer-groups create":                   {"name", "New"},
	"/console/customer-keys create":                     {"name", "New", "organizationId", "C-2002", "scopes", "orders:read"},
	"/console/password-migration save":                  {"url", "https://localhost:1/new", "clientId", "new"},
	"/console/login-hook save":                          {"url", "https://localhost:1/new", "failOpen", "true"},
	"/console/users/{id}/metadata save":                 {"metadata", `{"desk":"B2"}`},
	"/console/organizations/{id}/metadata save":         {"metadata", `{"tier":"gold"}`},
	"/console/domains create":                           {"domain", "new.example"},
	"/console/organizations create":                     {"name", "New"},
	"/console/organizations/{id} add-member":            {"email", "buyer@contoso.example"},
	"/console/organizations/{id}/invitations invite":    {"email", "new@engines.example"},
	"/console/organizations/{id}/invitations join-mode": {"mode", "open"},
	"/console/mail/{kind}/{locale} save":                {"note", "New"},
	"/console/partner save":                             {"name", "Own", "issuerUrl", "https://idp.example.com", "clientId", "foyer", "clientSecret", "s"},
	"/console/settings use-service":                     {"accountService.url", "https://accounts.example.com", "key", "k"},
	"/console/products create":                          {"name", "New", "slug", "new", "url", "https://new.example.com", "tenants", "globex"},
	"/console/resources create":                         {"name", "New", "identifier", "https://new.example.com"},
	"/console/organizations/{id}/roles save":            {"name", "scribe"},
	"/console/organizations/{id}/applications mode":     {"mode", "approved"},
	"/console/organizations/{id}/applications approve":  {"clientId", "https://new.example.com/client.json"},
	"/console/setup-links create":                       {"organizationId", "C-2002"},
	"/console/social-providers create":                  {"clientId", "c", "clientSecret", "s", "name", "New", "issuerUrl", ""},
	"/console/users create":                             {"email", "new@globex.example"},
	"/console/users/{id} join":                          {"organization", "C-2002"},
	"/console/users/{id} relink":                        {"subject", "another"},
	"/console/webhooks create":                          {"url", "https://localhost:1"},
}

// commands act on a record that they name and that their page only lists. They store nothing that the page showed, so they cannot be out of date.
var commands = []string{
	"/account/applications/remove", "/console/api-keys revoke", "/console/connections/{id} revoke", "/console/domains delete",
	"/console/domains verify", "/console/partner revoke", "/console/products/{id} revoke",
	"/console/customer-groups delete", "/setup/{id}/domain add",
	"/console/organizations/{id} add-member", "/console/organizations/{id} remove-member", "/console/organizations/{id} reactivate",
	"/account/organization", "/launcher/switch", "/oauth/organization",
	"/organization/members role", "/organization/members remove", "/organization/domains verify", "/organization/domains remove",
	"/organization/invitations invite", "/organization/invitations resend", "/organization/invitations revoke",
	"/organization/invitations approve", "/organization/invitations deny", "/organization/sso revoke-token",
	"/account/email/code", // It is refused if the address or the password has changed since the mail.
	"/auth/invitation", "/auth/join", "/console/organizations/{id}/invitations approve", "/console/organizations/{id}/invitations deny",
	"/console/organizations/{id}/invitations invite", "/console/organizations/{id}/invitations resend", "/console/organizations/{id}/invitations revoke",
	"/organization/applications decline", "/organization/applications revoke",
	"/console/organizations/{id}/applications decline", "/console/organizations/{id}/applications revoke",
	"/console/customer-keys revoke", "/organization/machines revoke-key", "/organization/machines delete-client",
	"/organization/personal-keys revoke",
	"/account/erase", "/console/erasure readmit",
	"/auth/step-up",     // It only spends a proof.
	"/account/password", // The current password is its proof of what it replaces.
}

// askAgain are the forms that put their question to the new user, when someone else has signed in.
var askAgain = []string{"/oauth/consent", "/oauth/organization"}

// notForms are the routes that other sites and scripts post to.
var notForms = []string{"/authorize", "/logout", "/auth/passkey/challenge", "/api/auth/sso/saml/{tenant}/{id}/acs", "/api/auth/sso/saml/{tenant}/{id}/slo"}

func TestEveryFormActsOnceAndOnlyOnWhatItWasDrawnFor(t *testing.T) {
	w := newWalker(newRig(t))
	for _, flow := range flows {
		mark := w.journal.mark()
		flow(w, w.watch(w.Client()))
		w.undo(mark)
	}
	console := newWalker(newRig(t, foyertest.Offline())) // Its buttons look up domains and call providers.
	console.known, console.walked = w.known, w.walked
	console.useTheConsole()
	for _, name := range slices.Sorted(maps.Keys(w.known)) {
		if !w.walked[name] && !slices.Contains(notForms, name) {
			t.Errorf("The form %q was never accepted. Add a line to flows, or for the console to typed.", name)
		}
	}
	t.Logf("%d forms", len(w.walked))
}

// useTheConsole presses one button of each kind, and undoes what it did.
func (w *walker) useTheConsole() {
	consoletest.Fill(w.t, w.Server, "globex", "")
	w.furnish()
	b := w.watch(w.operator())
	for _, page := range consoletest.Crawl(w.t, b, "/console") {
		for _, f := range page.Forms {
			address, _ := url.Parse(f.URL)
			name, _ := w.identify(address, f.Values)
			if w.walked[name] || name == "/console/sign-out" || strings.Contains(f.URL, w.Demo.Operator.ID) {
				continue
			}
			mark := w.journal.mark()
			w.confirm(b, send(b, f.With(typed[name]...)))
			w.undo(mark)
		}
	}
	w.press(b, acmeConsole, "Sign out")
}

// furnish brings about the states in which the console's rarer buttons are shown.
func (w *walker) furnish() {
	w.furnishInvitations()
	w.furnishThirdParties()
	space := w.Space("acme")
	must.OK(w.t, connection.Delete(w.t.Context(), space, consoletest.Block(w.t, w.Server, "gone.example")))
	operator := w.Operator()
	operator.Post(acmeAPI+"/customer-groups", `{"name":"Empty"}`).Want(http.StatusCreated)
	w.AddOrganization("acme", directory.Organization{Name: "Empty"})
	operator.Post(acmeAPI+"/resources", `{"identifier":"https://api.example.com","name":"API","permissions":["read"]}`).Want(http.StatusCreated)
	operator.Do(http.MethodPut, acmeAPI+"/organizations/"+w.Acme.CustomerID+"/roles/auditor", `{}`).Want(http.StatusOK)
	operator.Do(http.MethodPut, acmeAPI+"/account-service", `{"url":"https://accounts.example.com","key":"k"}`).Want(http.StatusOK)
	w.EditUser("acme", w.Acme.User.Email, func(u *directory.User) { u.HasSecondFactor = true })
	operator.Post("/api/admin/administrators", `{"email":"careful@example.com","tenants":["acme"]}`).Want(http.StatusCreated)
	w.EditUser(tenant.Admins, "careful@example.com", func(u *directory.User) { u.HasSecondFactor = true })
	proof := operator.Post(acmeAPI+"/domains", `{"domain":"proved.example"}`).Want(http.StatusCreated).Text
	w.Env.LookupTXT = func(context.Context, string) ([]string, error) { return strings.Split(proof, `"`), nil }
}

// undoInTheConsole presses the buttons that appear only after their opposites.
func (w *walker) undoInTheConsole(b *foyertest.Client) {
	b.LogIn(tenant.Admins, w.Demo.Operator.Email, w.Demo.Operator.Password)
	for _, step := range [][3]string{
		{"/social-providers/" + journey.At(w.t, w.URL, w.Demo, w.Clock.Now).Social().ID, "disable", "enable"},
		{"/clients", "switch-off", "switch-on"},
		{"/organizations/" + w.Acme.CustomerID, "remove-member", "reactivate"},
		{"/organizations/" + w.Acme.CustomerID, "forbid-keys", "allow-keys"},
		{"/users/" + w.Acme.User.ID, "remove-member", "reactivate"},
	} {
		for _, action := range step[1:] {
			forms := consoletest.Read(w.t, b.Get(acmeConsole+step[0])).Forms
			if at := slices.IndexFunc(forms, func(f consoletest.Form) bool { return f.Values.Get("action") == action }); at >= 0 {
				w.confirm(b, send(b, forms[at]))
			}
		}
	}
}

// submitTo presses the first button of the page that posts to the path.
func (w *walker) submitTo(b *foyertest.Client, page *foyertest.Reply, path string) *foyertest.Reply {
	w.t.Helper()
	forms := consoletest.Read(w.t, page).Forms
	at := slices.IndexFunc(forms, func(f consoletest.Form) bool { return strings.HasPrefix(f.URL+"?", path+"?") })
	if at < 0 {
		w.t.Fatalf("%s has no form for %s", page.Request.URL, path)
	}
	return send(b, forms[at])
}

func (w *walker) resetPassword(b *foyertest.Client) {
	w.press(b, "/auth/forgot?tenant_id=acme", "Send", "email", w.Acme.User.Email)
	w.press(b, w.Mail()[0].Link.URL, "Save", "password", "another long password")
}

func (w *walker) useAnApp(b *foyertest.Client) {
	w.logIn(b)
	key := w.addApp(b.Get("/account/authenticator"))
	account := w.logIn(b).Submit(`name="code"`, url.Values{"code": {w.code(key)}}).Follow()
	w.submitTo(b, account, "/account/recovery-codes")
	w.submitTo(b, b.Get("/account"), "/account/factors/remove")
}

func (w *walker) stepUp(b *foyertest.Client) {
	const email = "stepper@acme.example"
	b.Handoff(w.Acme, "stepper", email)
	hash := w.User("acme", w.Acme.User.Email).PasswordHash
	w.EditUser("acme", email, func(u *directory.User) { u.PasswordHash = hash })
	key := w.addApp(b.LogIn("acme", email, w.Acme.User.Password).Get("/account/authenticator"))
	b.Handoff(w.Acme, "stepper", email).Get("/auth/step-up").Submit(`name="code"`, url.Values{"code": {w.code(key)}}).Want(http.StatusSeeOther)
}

func (w *walker) enrolAtSignIn(b *foyertest.Client) {
	w.Configure("acme", func(t *tenant.Tenant) { t.RequireSecondFactor = true })
	w.addApp(w.logIn(b))
}

func (w *walker) useAPasskey(b *foyertest.Client) {
	w.logIn(b)
	key := b.Get("/account/passkey").AddPasskey(foyertest.UserVerified)
	key.Alone("acme").Want(http.StatusSeeOther)
	key.Second(w.logIn(b)).Want(http.StatusSeeOther)
}

func (w *walker) chooseOrganizations(b *foyertest.Client) {
	second := w.AddOrganization("acme", directory.Organization{Name: "Second", Number: "2"})
	w.Admin(w.Acme, http.MethodPut, "/organizations/"+second.ID+"/members/"+w.Acme.User.ID, `{"role":"member"}`).Want(http.StatusOK)
	app := w.Admin(w.Acme, http.MethodPost, "/oauth/clients", `{"name":"App","type":"web","redirect_uris":["https://app.example.com/cb"]}`)
	w.logIn(b)
	choice := b.Get("/authorize?response_type=code&scope=openid&prompt=select_account&redirect_uri=https://app.example.com/cb&client_id=" + app.Field("client_id"))
	send(b, w.form(send(b, w.form(choice, "Second")).Follow(), "Allow"))
	w.submitTo(b, b.Get("/account"), "/account/applications/remove")
	w.submitTo(b, b.Get("/account"), "/account/organization")
	w.submitTo(b, b.Get("/launcher"), "/launcher/switch")
}

func (w *walker) useADirectory(b *foyertest.Client) {
	server := ldaptest.Start(w.t, ldaptest.Person("ada", "ada@corp.example", "a directory's password"))
	made := w.Admin(w.Acme, http.MethodPost, "/connections", foyertest.Object{
		"name": "Corp", "protocol": "ldap", "domains": []string{"corp.example"}, "jitProvisioning": true, "ldapUrl": server.URL,
		"ldapBindDn": ldaptest.BindDN, "ldapBindPassword": ldaptest.BindPassword, "ldapSearchBase": ldaptest.Base, "ldapCaCertificate": server.CACertificate,
	}).Want(http.StatusCreated)
	b.Get(made.Field("loginUrl")).Submit(`id="directory"`, url.Values{"username": {"ada"}, "password": {"a directory's password"}})
}

// openLink starts the set-up wizard with a provider, and returns the folder of its steps.
func (w *walker) openLink(b *foyertest.Client, provider string) string {
	link := w.Admin(w.Acme, http.MethodPost, "/setup-links", foyertest.Object{"organizationId": w.Acme.CustomerID, "domains": []string{"corp.example"}})
	folder := path.Dir(b.Get(link.Want(http.StatusCreated).Field("url")).Location().Path) + "/"
	b.Get(folder+"provider").Submit(`name="provider"`, url.Values{"provider": {provider}})
	return folder
}

func (w *walker) setUpSAML(b *foyertest.Client) {
	folder, idp := w.openLink(b, "saml"), samltest.Start(w.t, w.Clock.Now)
	b.Get(folder+"connect").Submit(`value="hand"`, url.Values{
		"idpEntityId": {idp.EntityID}, "idpSsoUrl": {idp.MetadataURL},
		"idpCertificate": {string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: samltest.KeyNumber(0).Certificate}))},
	})
	b.Get(folder+"connect").Submit(`value="url"`, url.Values{"metadataUrl": {idp.MetadataURL}})
	b.Get(folder+"connect").Upload("file", idp.Metadata())
	var record []string
	w.Env.LookupTXT = func(context.Context, string) ([]string, error) { return record, nil }
	b.Get(folder+"domain").Submit(`value="add"`, url.Values{"domain": {"more.example"}})
	record = consoletest.Read(w.t, b.Get(folder+"domain")).Secrets
	w.press(b, folder+"domain", "Check the record")
}

// setUpOIDC returns the id of its link.
func (w *walker) setUpOIDC(b *foyertest.Client) string {
	folder, idp := w.openLink(b, "oidc"), oidctest.Start(w.t, w.Clock.Now)
	b.Get(folder+"connect").Submit(`value="client"`, url.Values{"issuerUrl": {idp.URL}, "clientId": {oidctest.ClientID}, "clientSecret": {oidctest.ClientSecret}})
	test := func() *foyertest.Reply {
		departure := b.Get(folder+"test").Submit(`name="start"`, nil).Location()
		return b.Get(idp.Authorize(departure.String(), oidctest.Person("ada@corp.example")).String()).Follow()
	}
	test().Submit(`value="mapping"`, url.Values{"email": {"email"}})
	test()
	b.Get(folder+"finish").Submit(`value="finish"`, url.Values{"scim": {"true"}}).Want(http.StatusOK)
	return path.Base(folder)
}

// replaceAProvider goes through the wizard twice. The second provider needs approval.
func (w *walker) replaceAProvider(b *foyertest.Client) {
	w.setUpOIDC(b)
	link, operator := w.setUpOIDC(b), w.watch(w.operator())
	w.confirm(operator, w.press(operator, acmeConsole+"/setup-links/"+link, "Approve"))
}
