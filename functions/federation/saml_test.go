package federation_test

import (
	"encoding/base64"
	"encoding/pem"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/functions/rotation"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml/samltest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

// samlLink is a SAML connection with its provider.
type samlLink struct {
	connection.View
	idp *samltest.IdP
	g   *rig
}

func (g *rig) saml(settings ...object) samlLink {
	g.t.Helper()
	idp := samltest.Start(g.t, g.Clock.Now)
	return samlLink{g.connect(append([]object{{"protocol": "saml", "metadataUrl": idp.MetadataURL}}, settings...)...), idp, g}
}

func (l samlLink) answer(browser *foyertest.Client, email string) *samltest.Response {
	l.g.t.Helper()
	return l.idp.Answer(browser.Get(l.LoginURL).Location().String(), email)
}

// post sends a response as SameSite=Lax makes a browser do: with no cookies until the redirect.
func (l samlLink) post(browser *foyertest.Client, acs string, form url.Values) *foyertest.Reply {
	l.g.t.Helper()
	reply := l.g.Client().Post(acs, form)
	if to := reply.Location(); !to.Query().Has("ssoError") {
		return browser.Get(to.String())
	}
	return reply
}

func (l samlLink) hosted(email string, spoil func(*samltest.Response)) *foyertest.Reply {
	l.g.t.Helper()
	browser := l.g.Client()
	r := l.answer(browser, email)
	if spoil != nil {
		spoil(r)
	}
	return l.post(browser, r.ACSURL, r.Form())
}

func (l samlLink) metadataCertificates(use string) (certificates [][]byte) {
	document := l.g.Client().Get(l.SPMetadataURL).Want(http.StatusOK, l.EntityID, l.HostedACSURL).Text
	for _, m := range regexp.MustCompile(`(?s)use="`+use+`".*?X509Certificate[^>]*>([^<]+)<`).FindAllStringSubmatch(document, -1) {
		der, _ := base64.StdEncoding.DecodeString(m[1])
		certificates = append(certificates, der)
	}
	return certificates
}

func TestHostedSAMLLogins(t *testing.T) {
	g := newRig(t)
	link := g.saml()
	if live := g.signedIn(link.hosted(ada, nil)); live.User.Email != ada || live.Door != tenant.SAML {
		t.Errorf("%+v", live.Session)
	}
	g.signedIn(link.hosted(ada, func(r *samltest.Response) { r.EncryptTo = link.metadataCertificates("encryption")[0] }))

	const eve = "eve@corp.example"
	for name, c := range map[string]struct {
		step  string
		spoil func(*samltest.Response)
	}{
		"unsigned":          {"signature", func(r *samltest.Response) { r.SignAssertion, r.SignResponse = false, false }},
		"altered":           {"signature", func(r *samltest.Response) { r.Tamper = samltest.Alter(ada) }},
		"wrapped":           {"response", func(r *samltest.Response) { r.Tamper = samltest.Wrap(ada) }},
		"another's key":     {"certificate", func(r *samltest.Response) { r.Key = samltest.KeyNumber(1) }},
		"expired":           {"time", func(r *samltest.Response) { r.IssuedAt = r.IssuedAt.Add(-time.Hour) }},
		"wrong audience":    {"audience", func(r *samltest.Response) { r.Audience = "https://other.example" }},
		"wrong recipient":   {"recipient", func(r *samltest.Response) { r.Recipient = "https://other.example/acs" }},
		"another's request": {"request", func(r *samltest.Response) { r.InResponseTo = "id-other" }},
		"SHA-1":             {"signature algorithm", func(r *samltest.Response) { r.SHA1 = true }},
	} {
		t.Log(name)
		g.refused(link.hosted(eve, c.spoil), c.step)
	}
	g.refused(link.hosted("eve@other.example", nil), "domain")
	if g.user(eve) != nil {
		t.Error("a refusal made a user")
	}
	g.change(link.View, object{"allowSha1": true}).Want(http.StatusOK)
	g.signedIn(link.hosted(ada, func(r *samltest.Response) { r.SHA1 = true }))
}

func TestASAMLLoginStaysWithItsBrowserAndConnection(t *testing.T) {
	g := newRig(t)
	link, other, attacker := g.saml(), g.saml(object{"domains": []string{"other.example"}}), g.Client()
	r := link.answer(attacker, ada)
	g.refused(link.post(attacker, other.HostedACSURL, r.Form()), "recipient")
	g.refused(g.api.Post("/sso/callback/saml", object{"samlResponse": r.Encode(), "relayState": r.RelayState}), "state")
	if to := g.Client().Post(strings.Replace(r.ACSURL, "/acme/", "/globex/", 1), r.Form()).Location(); !to.Query().Has("ssoError") {
		t.Errorf("another tenant's ACS led to %s", to)
	}

	// The attacker started the login, and has lured ada into finishing it.
	finish := g.Client().Post(r.ACSURL, r.Form()).Location()
	g.refused(attacker.Get(finish.Path+"?tenant_id=acme&receipt="+r.RelayState), "state")
	g.refused(g.Client().Get(finish.String()), "browser")
	g.refused(attacker.Get(finish.String()), "state")
	if g.user(ada) != nil {
		t.Error("a refusal made a user")
	}

	browser := g.Client()
	r = link.answer(browser, ada)
	finish = g.Client().Post(r.ACSURL, r.Form()).Location()
	g.change(link.View, object{"status": "inactive"}).Want(http.StatusOK)
	g.refused(browser.Get(finish.String()), "connection")
}

func TestAnAssertionWorksOnce(t *testing.T) {
	g := newRig(t)
	link, browser := g.saml(), g.Client()
	tile := link.idp.Unsolicited(link.EntityID, link.HostedACSURL, ada)
	tile.RelayState = "https://evil.example"
	g.refused(link.post(browser, tile.ACSURL, tile.Form()), "request")
	g.change(link.View, object{"allowIdpInitiated": true}).Want(http.StatusOK)
	first := link.post(browser, tile.ACSURL, tile.Form())
	if g.signedIn(first); strings.Contains(first.Location().String(), "evil") {
		t.Error("went to the provider's RelayState")
	}
	g.refused(link.post(g.Client(), tile.ACSURL, tile.Form()), "replay")
	g.api.Post("/sso/callback/saml", object{"samlResponse": tile.Encode()}).Want(http.StatusBadRequest, "replay")
	for range 12 {
		g.Clock.Advance(time.Minute)
		if link.post(browser, tile.ACSURL, tile.Form()).Cookie("foyer_session") != nil {
			t.Fatal("a replay outlived its record")
		}
	}

	r := link.answer(browser, ada)
	answer := r.Form()
	g.signedIn(link.post(browser, r.ACSURL, answer))
	g.refused(link.post(browser, r.ACSURL, answer), "state")
	answer.Del("RelayState")
	g.refused(link.post(browser, r.ACSURL, answer), "request")
	g.refused(link.hosted(ada, func(again *samltest.Response) { again.AssertionID = r.AssertionID }), "replay")
}

func TestManagedSAMLLogin(t *testing.T) {
	g := newRig(t)
	const acs, entity = "https://app.example.com/saml/acs", "https://app.example.com/saml"
	link := g.saml(object{"spAcsUrl": acs, "entityId": entity, "attributeMapping": object{"name": "cn"}})
	r := link.idp.Answer(g.api.Get("/sso/login?domain=corp.example").Want(http.StatusOK).Field("authorizeUrl"), ada)
	if r.Attributes["cn"] = []string{"Ada L"}; r.ACSURL != acs || r.Audience != entity {
		t.Fatalf("%+v", r)
	}
	body := object{"SAMLResponse": r.Encode(), "RelayState": r.RelayState}
	g.api.Post("/sso/callback/saml", body).Want(http.StatusOK).Has("email", ada, "name", "Ada L", "provisioned", "true", "connectionId", link.ID)
	g.api.Post("/sso/callback/saml", body).Want(http.StatusBadRequest, "INVALID_STATE")
	g.signedIn(link.hosted(ada, nil))
	g.Client().Get(link.SPMetadataURL).Want(http.StatusOK, acs, link.HostedACSURL)

	tile := object{"samlResponse": link.idp.Unsolicited(entity, acs, ada).Encode()}
	g.api.Post("/sso/callback/saml", tile).Want(http.StatusBadRequest, "relayState")
	g.change(link.View, object{"allowIdpInitiated": true}).Want(http.StatusOK)
	g.api.Post("/sso/callback/saml", tile).Want(http.StatusOK).Has("email", ada)
}

func TestAProviderGivenByHandWithSignedPosts(t *testing.T) {
	g := newRig(t)
	idp := samltest.Start(t, g.Clock.Now)
	link := samlLink{g.connect(object{
		"protocol": "saml", "idpEntityId": idp.EntityID, "idpSsoUrl": idp.SSOURL, "idpBinding": "post", "signRequests": true,
		"idpCertificate": string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: samltest.KeyNumber(0).Certificate})),
	}), idp, g}
	for _, address := range []string{link.LoginURL, g.api.Get("/sso/login").Field("authorizeUrl")} {
		action, fields := g.Client().Get(address).Form(`id="request"`)
		request, _ := base64.StdEncoding.DecodeString(fields.Get("SAMLRequest"))
		if action != idp.SSOURL || !strings.Contains(string(request), "SignatureValue") || fields.Get("RelayState") == "" {
			t.Errorf("%s posts %s to %s", address, request, action)
		}
	}
	if n := len(link.metadataCertificates("signing")); n == 0 {
		t.Error("the metadata has no signing key")
	}
	if calls := g.Count(func() { link.metadataCertificates("signing") }); calls.Signatures != 0 {
		t.Errorf("anybody can spend %d signatures", calls.Signatures)
	}
	g.api.Post("/v1/sso/connections/"+link.ID+"/test", nil).Has("success", "true", "idpEntityId", idp.EntityID)
}

func TestACertificateRolloverBreaksNothing(t *testing.T) {
	g := newRig(t)
	link := g.saml()
	old, next, last := samltest.KeyNumber(0), samltest.KeyNumber(1), samltest.KeyNumber(2)
	link.idp.Publish(next)
	g.Clock.Advance(rotation.Interval)
	if err := rotation.Run(foyertest.As(t.Context(), "rotation"), g.Env); err != nil {
		t.Fatal(err)
	}
	if stored, _ := connection.Get(t.Context(), g.Space("acme"), link.ID); string(stored.SAML.IdP.Certificates[0]) != string(next.Certificate) {
		t.Fatal("the job did not fetch the metadata")
	}
	g.refused(link.hosted(ada, func(r *samltest.Response) { r.Key = old }), "certificate")

	// A change between two runs is picked up by the login that meets it.
	g.Clock.Advance(time.Minute)
	link.idp.Publish(last)
	g.signedIn(link.hosted(ada, nil))
}
