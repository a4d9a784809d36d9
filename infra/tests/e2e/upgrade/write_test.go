package upgrade_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/archive"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

func writeSet(t *testing.T, set string) {
	dir, now := t.TempDir(), time.Now().UTC().Truncate(time.Second)
	r := run(t, dir, now)
	foyer := journey.At(t, r.URL, r.Demo, r.Env.DB.Now)
	h := held{Written: now, Demo: r.Demo, KeyID: foyer.Foyer.Get("/.well-known/jwks.json").Field("keys.0.kid")}

	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }))
	defer endpoint.Close()
	foyer.Admin(http.MethodPost, "/webhooks", journey.Object{"url": endpoint.URL, "types": []string{"scim.*"}}).Want(http.StatusCreated)
	foyer.Admin(http.MethodPatch, "", journey.Object{"redirectHosts": []string{"shop.acme.example"}}).Want(http.StatusOK)
	r.Configure(r.Globex.ID, func(t *tenant.Tenant) { t.SharedHosts = []string{"apps.example"} })
	foyer.Admin(http.MethodPost, "/signing-keys/enable", nil).Want(http.StatusOK)
	foyer.Admin(http.MethodPost, "/domains", journey.Object{"domain": "acme.example"}).Want(http.StatusCreated)
	foyer.Admin(http.MethodPost, "/setup-links", journey.Object{"organizationId": r.Acme.CustomerID}).Want(http.StatusCreated)
	foyer.Product().With("Idempotency-Key", "once").Post("/v1/quota/consume", seats(foyer)).Want(http.StatusOK)
	h.signIn(foyer)
	h.federate(foyer)
	r.deliver(t)
	// This mail is left on the stream.
	foyer.Foyer.Post("/api/auth/reset-password", journey.Object{"tenant_id": r.Globex.ID, "email": r.Globex.User.Email}).Want(http.StatusOK)
	h.Records = len(foyertest.Items(t, r.table))

	var exported, packed bytes.Buffer
	_, err := archive.Export(t.Context(), r.deployment(), &exported, passphrase, "")
	must.OK(t, err)
	packer := zip.NewWriter(&packed)
	must.OK(t, packer.AddFS(os.DirFS(dir)))
	must.OK(t, packer.Close())
	indented := func(v any) []byte {
		text, err := json.MarshalIndent(v, "", "  ")
		must.OK(t, err)
		return append(text, '\n')
	}
	must.OK(t, os.MkdirAll(set, 0o750))
	for name, content := range map[string][]byte{
		folderFile: packed.Bytes(), archiveFile: exported.Bytes(), heldFile: indented(h), kindsFile: indented(specimens()),
	} {
		must.OK(t, os.WriteFile(filepath.Join(set, name), content, 0o600))
	}
}

// signIn leaves a session and a ticket of each sort in force, and others that are not.
func (h *held) signIn(foyer *journey.Site) {
	stays, leaves := foyer.SignedIn("stays@acme.example"), foyer.SignedIn("leaves@acme.example")
	h.Cookie, h.RevokedCookie = stays.Cookie("foyer_session"), leaves.Cookie("foyer_session")
	foyer.Partner("/sessions/revoke", journey.Object{"sub": "leaves@acme.example"}).Want(http.StatusOK)

	h.Handoff, h.AppToken = foyer.Mint("later@acme.example"), foyer.AppToken(stays)
	h.Code, h.SpentCode = foyer.Code(stays), foyer.Code(stays)
	h.RefreshToken = foyer.Exchange(h.SpentCode).Want(http.StatusOK).Field("refresh_token")
	h.RevokedToken = foyer.Tokens(stays).Field("refresh_token")
	foyer.Revoke(h.RevokedToken).Want(http.StatusOK)

	foyer.LogIn(foyer.Acme.User.Password).Want(http.StatusOK)
	foyer.LogIn("not the password").Want(http.StatusUnauthorized)
}

func (h *held) federate(foyer *journey.Site) {
	oidc, atProvider := foyer.OIDC()
	h.SCIMToken = foyer.SCIMToken(oidc)
	directory, browser, email := foyer.Foyer.Bearer(h.SCIMToken), foyer.Browser(), journey.Someone(oidc.Domain)
	id := directory.Post("/scim/v2/Users", journey.SCIMUser(email)).Want(http.StatusCreated).Field("id")
	directory.Post("/scim/v2/Groups", journey.Object{"displayName": "Staff", "members": []journey.Object{{"value": id}}}).Want(http.StatusCreated)
	browser.Get(atProvider(browser, email)).Follow().Want(http.StatusOK, email)

	saml, atSAML := foyer.SAML()
	browser, email = foyer.Browser(), journey.Someone(saml.Domain)
	response := atSAML(browser, email)
	browser.Post(response.ACSURL, response.Form()).Follow().Want(http.StatusOK, email)
	foyer.Browser().Get(saml.LoginURL) // A login that has only begun.

	ldap, typed := foyer.LDAP()
	foyer.Browser().Get(ldap.LoginURL).Submit(`name="username"`, typed).Follow().Want(http.StatusOK, ldap.Domain)
}
