// Package samltest is a SAML identity provider for tests. It signs and
// encrypts real responses, and misbehaves on request.
package samltest

import (
	"bytes"
	"compress/flate"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/samlmeta"
)

// Key is a signing key with its certificate.
type Key struct {
	Private     *rsa.PrivateKey
	Certificate []byte
}

var keys = [...]func() Key{sync.OnceValue(newKey), sync.OnceValue(newKey), sync.OnceValue(newKey)}

// KeyNumber returns key 0, 1 or 2, each made once in a process. An IdP starts with key 0.
func KeyNumber(n int) Key { return keys[n]() }

func newKey() Key {
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		panic(err)
	}
	certificate, err := samlmeta.Certificate(private)
	if err != nil {
		panic(err)
	}
	return Key{Private: private, Certificate: certificate}
}

// IdP serves its metadata on loopback. A test plays the browser: it gives
// Foyer's request to Answer and posts the result back.
type IdP struct {
	EntityID    string
	MetadataURL string
	SSOURL      string
	LogoutURL   string

	t    testing.TB
	now  func() time.Time
	mu   sync.Mutex
	keys []Key
}

// Start runs a provider until the test ends.
func Start(t testing.TB, now func() time.Time) *IdP {
	t.Helper()
	p := &IdP{t: t, now: now, keys: []Key{KeyNumber(0)}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/samlmetadata+xml")
		_, _ = io.WriteString(w, p.Metadata())
	}))
	t.Cleanup(server.Close)
	p.EntityID, p.MetadataURL, p.SSOURL = server.URL+"/idp", server.URL+"/metadata", server.URL+"/sso"
	p.LogoutURL = server.URL + "/slo"
	return p
}

// Publish lists these keys in the metadata, and signs with the first.
func (p *IdP) Publish(keys ...Key) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.keys = keys
}

// Description is what Foyer should read from the metadata.
func (p *IdP) Description() upstream.IdP {
	p.mu.Lock()
	defer p.mu.Unlock()
	idp := upstream.IdP{EntityID: p.EntityID, SSOURL: p.SSOURL, Logout: upstream.LogoutService{URL: p.LogoutURL}}
	for _, key := range p.keys {
		idp.Certificates = append(idp.Certificates, key.Certificate)
	}
	return idp
}

// Metadata is the document at MetadataURL.
func (p *IdP) Metadata() string {
	var descriptors strings.Builder
	for _, der := range p.Description().Certificates {
		fmt.Fprintf(&descriptors, `<KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
<X509Data><X509Certificate>%s</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`, base64.StdEncoding.EncodeToString(der))
	}
	return fmt.Sprintf(`<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID=%q>
<IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">%s
<SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location=%q/>
<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location=%q/>
</IDPSSODescriptor></EntityDescriptor>`, p.EntityID, descriptors.String(), p.LogoutURL, p.SSOURL)
}

// Answer reads the request in a Redirect-binding URL, and returns a correct
// response for the person with this address, which the test may then spoil.
func (p *IdP) Answer(loginURL, email string) *Response {
	p.t.Helper()
	u, err := url.Parse(loginURL)
	must.OK(p.t, err)
	deflated, err := base64.StdEncoding.DecodeString(u.Query().Get("SAMLRequest"))
	must.OK(p.t, err)
	var request struct {
		ID     string `xml:",attr"`
		ACS    string `xml:"AssertionConsumerServiceURL,attr"`
		Issuer string
	}
	must.OK(p.t, xml.NewDecoder(flate.NewReader(bytes.NewReader(deflated))).Decode(&request))
	r := p.Unsolicited(request.Issuer, request.ACS, email)
	r.InResponseTo, r.RelayState = request.ID, u.Query().Get("RelayState")
	return r
}

// Unsolicited returns the response that a click on the application's tile sends.
func (p *IdP) Unsolicited(audience, acsURL, email string) *Response {
	p.mu.Lock()
	defer p.mu.Unlock()
	return &Response{
		idp: p, ACSURL: acsURL, AssertionID: "_" + rand.Text(), Issuer: p.EntityID, Audience: audience, Recipient: acsURL,
		IssuedAt: p.now(), Lifetime: 5 * time.Minute, Key: p.keys[0], SignAssertion: true,
		NameID: email, NameIDFormat: "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress",
		Attributes: map[string][]string{"email": {email}},
	}
}
