package samltest

import (
	"bytes"
	"compress/flate"
	"crypto/rand"
	"encoding/base64"
	"io"
	"net/url"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/foyer-sso/foyer/shared/base/must"
)

// Logout is a LogoutRequest or a LogoutResponse that has not been signed yet.
type Logout struct {
	// Element is the message, which a test may change.
	Element    *etree.Element
	RelayState string
	Key        Key
	Unsigned   bool

	field, to string
	signer    *Response
}

func (p *IdP) logout(tag, field, to string) *Logout {
	r := p.Unsolicited("", "", "")
	el := setAttrs(r.message(tag, "_"+rand.Text()), "xmlns:samlp", "urn:oasis:names:tc:SAML:2.0:protocol", "Destination", to)
	return &Logout{Element: el, Key: r.Key, field: field, to: to, signer: r}
}

// RequestLogout returns the request that ends a person's sessions with these indexes, or with none all of them.
func (p *IdP) RequestLogout(to, nameID string, indexes ...string) *Logout {
	l := p.logout("samlp:LogoutRequest", "SAMLRequest", to)
	l.Element.CreateElement("saml:NameID").SetText(nameID)
	for _, index := range indexes {
		l.Element.CreateElement("samlp:SessionIndex").SetText(index)
	}
	return l
}

// AnswerLogout returns a successful answer to the request in a Redirect-binding URL.
func (p *IdP) AnswerLogout(to string, request *url.URL) *Logout {
	l := p.logout("samlp:LogoutResponse", "SAMLResponse", to)
	l.RelayState = request.Query().Get("RelayState")
	l.Element.CreateAttr("InResponseTo", p.Read(request, "SAMLRequest").SelectAttrValue("ID", ""))
	l.Element.CreateElement("samlp:Status").CreateElement("samlp:StatusCode").CreateAttr("Value", statusPrefix+"Success")
	return l
}

// Read returns the message in a field of a Redirect-binding URL.
func (p *IdP) Read(address *url.URL, field string) *etree.Element {
	p.t.Helper()
	deflated, err := base64.StdEncoding.DecodeString(address.Query().Get(field))
	must.OK(p.t, err)
	text, err := io.ReadAll(flate.NewReader(bytes.NewReader(deflated)))
	must.OK(p.t, err)
	document := etree.NewDocument()
	must.OK(p.t, document.ReadFromBytes(text))
	return document.Root()
}

// URL is the message in the Redirect binding.
func (l *Logout) URL() string {
	t := l.signer.idp.t
	var deflated bytes.Buffer
	w, err := flate.NewWriter(&deflated, flate.BestSpeed)
	must.OK(t, err)
	_, err = w.Write(l.signer.serialize(l.Element.Copy()))
	must.OK(t, err)
	must.OK(t, w.Close())
	query := l.field + "=" + url.QueryEscape(base64.StdEncoding.EncodeToString(deflated.Bytes()))
	if l.RelayState != "" {
		query += "&RelayState=" + url.QueryEscape(l.RelayState)
	}
	if l.Unsigned {
		return l.to + "?" + query
	}
	query += "&SigAlg=" + url.QueryEscape(dsig.RSASHA256SignatureMethod)
	signer, err := dsig.NewSigningContext(l.Key.Private, nil)
	must.OK(t, err)
	signature, err := signer.SignString(query)
	must.OK(t, err)
	return l.to + "?" + query + "&Signature=" + url.QueryEscape(base64.StdEncoding.EncodeToString(signature))
}

// Form is the message in the POST binding.
func (l *Logout) Form() url.Values {
	el := l.Element.Copy()
	if l.signer.Key = l.Key; !l.Unsigned {
		l.signer.sign(el)
	}
	return url.Values{l.field: {base64.StdEncoding.EncodeToString(l.signer.serialize(el))}, "RelayState": {l.RelayState}}
}

// RequestLogout returns the request that ends the sessions of the person in this response.
func (r *Response) RequestLogout(to string) *Logout { return r.idp.RequestLogout(to, r.NameID) }
