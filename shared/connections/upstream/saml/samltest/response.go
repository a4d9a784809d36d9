package samltest

import (
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml/xmlenc"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/foyer-sso/foyer/shared/base/must"
)

const (
	assertionNamespace = "urn:oasis:names:tc:SAML:2.0:assertion"
	statusPrefix       = "urn:oasis:names:tc:SAML:2.0:status:"
)

// Response is a SAML response that has not been signed yet.
type Response struct {
	// ACSURL is where to post the Form.
	ACSURL     string
	RelayState string

	AssertionID  string
	InResponseTo string
	Issuer       string
	Audience     string
	Recipient    string
	IssuedAt     time.Time
	Lifetime     time.Duration
	// NameID is left out when it is empty.
	NameID       string
	NameIDFormat string
	SessionIndex string
	Attributes   map[string][]string
	// Status, such as "RequestDenied", replaces success and the assertion.
	Status string

	Key           Key
	SignAssertion bool
	SignResponse  bool
	SHA1          bool
	// NoKeyInfo leaves the certificate out of the signatures.
	NoKeyInfo bool
	// EncryptTo is the certificate, in DER, to encrypt the assertion to.
	EncryptTo []byte
	// Encrypter is RSA-OAEP with AES-256-CBC unless it is set.
	Encrypter xmlenc.Encrypter

	// Edit changes the assertion before it is signed, as an odd provider would.
	Edit func(assertion *etree.Element)
	// Tamper changes the response after it is signed, as an attacker would.
	Tamper func(response *etree.Element)

	idp *IdP
}

// Form is what the browser posts to ACSURL.
func (r *Response) Form() url.Values {
	return url.Values{"SAMLResponse": {r.Encode()}, "RelayState": {r.RelayState}}
}

// Encode signs the response and returns it in base64.
func (r *Response) Encode() string {
	response := r.message("samlp:Response", "_"+rand.Text())
	response.CreateAttr("xmlns:samlp", "urn:oasis:names:tc:SAML:2.0:protocol")
	setAttrs(response, "Destination", r.ACSURL, "InResponseTo", r.InResponseTo)
	code := response.CreateElement("samlp:Status").CreateElement("samlp:StatusCode")
	if r.Status == "" {
		code.CreateAttr("Value", statusPrefix+"Success")
		response.AddChild(r.protect(r.assertion()))
	} else {
		code.CreateAttr("Value", statusPrefix+"Responder")
		code.CreateElement("samlp:StatusCode").CreateAttr("Value", statusPrefix+r.Status)
	}
	if r.SignResponse {
		r.sign(response)
	}
	if r.Tamper != nil {
		r.Tamper(response)
	}
	return base64.StdEncoding.EncodeToString(r.serialize(response))
}

func (r *Response) message(tag, id string) *etree.Element {
	el := etree.NewElement(tag)
	setAttrs(el, "xmlns:saml", assertionNamespace, "ID", id, "Version", "2.0", "IssueInstant", instant(r.IssuedAt))
	el.CreateElement("saml:Issuer").SetText(r.Issuer)
	return el
}

func (r *Response) assertion() *etree.Element {
	expires := instant(r.IssuedAt.Add(r.Lifetime))
	assertion := r.message("saml:Assertion", r.AssertionID)

	subject := assertion.CreateElement("saml:Subject")
	if r.NameID != "" {
		setAttrs(subject.CreateElement("saml:NameID"), "Format", r.NameIDFormat).SetText(r.NameID)
	}
	confirmation := setAttrs(subject.CreateElement("saml:SubjectConfirmation"), "Method", "urn:oasis:names:tc:SAML:2.0:cm:bearer")
	setAttrs(confirmation.CreateElement("saml:SubjectConfirmationData"),
		"InResponseTo", r.InResponseTo, "Recipient", r.Recipient, "NotOnOrAfter", expires)

	conditions := setAttrs(assertion.CreateElement("saml:Conditions"), "NotBefore", instant(r.IssuedAt), "NotOnOrAfter", expires)
	conditions.CreateElement("saml:AudienceRestriction").CreateElement("saml:Audience").SetText(r.Audience)

	setAttrs(assertion.CreateElement("saml:AuthnStatement"), "AuthnInstant", instant(r.IssuedAt), "SessionIndex", r.SessionIndex).
		CreateElement("saml:AuthnContext").CreateElement("saml:AuthnContextClassRef").
		SetText("urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport")

	statement := assertion.CreateElement("saml:AttributeStatement")
	for _, name := range slices.Sorted(maps.Keys(r.Attributes)) {
		attribute := setAttrs(statement.CreateElement("saml:Attribute"), "Name", name)
		for _, value := range r.Attributes[name] {
			attribute.CreateElement("saml:AttributeValue").SetText(value)
		}
	}
	if r.Edit != nil {
		r.Edit(assertion)
	}
	return assertion
}

func (r *Response) protect(assertion *etree.Element) *etree.Element {
	if r.SignAssertion {
		r.sign(assertion)
	}
	if r.EncryptTo == nil {
		return assertion
	}
	certificate, err := x509.ParseCertificate(r.EncryptTo)
	must.OK(r.idp.t, err)
	if r.Encrypter == nil {
		r.Encrypter = xmlenc.OAEP()
	}
	data, err := r.Encrypter.Encrypt(certificate, r.serialize(assertion), nil)
	must.OK(r.idp.t, err)
	encrypted := etree.NewElement("saml:EncryptedAssertion")
	encrypted.AddChild(data)
	return encrypted
}

// sign puts the signature after the Issuer, where the schema wants it.
func (r *Response) sign(el *etree.Element) {
	signer, err := dsig.NewSigningContext(r.Key.Private, [][]byte{r.Key.Certificate})
	must.OK(r.idp.t, err)
	signer.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
	if r.SHA1 {
		signer.Hash = crypto.SHA1
	}
	signature, err := signer.ConstructSignature(el.Copy(), true)
	must.OK(r.idp.t, err)
	if r.NoKeyInfo {
		signature.RemoveChild(signature.SelectElement("KeyInfo"))
	}
	el.InsertChildAt(1, signature)
}

func (r *Response) serialize(el *etree.Element) []byte {
	document := etree.NewDocumentWithRoot(el)
	document.WriteSettings.CanonicalText = true // Without this setting a carriage return would be lost, and the signature would not match.
	text, err := document.WriteToBytes()
	must.OK(r.idp.t, err)
	return text
}

// setAttrs takes names and values in turn, and skips the empty values.
func setAttrs(el *etree.Element, pairs ...string) *etree.Element {
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			el.CreateAttr(pair[0], pair[1])
		}
	}
	return el
}

func instant(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// Wrap is a Tamper that makes a signature wrapping attack: a forged assertion
// for email takes the place of the signed one, which moves inside it.
func Wrap(email string) func(*etree.Element) {
	return func(response *etree.Element) {
		signed := response.SelectElement("Assertion")
		forged := signed.Copy()
		Alter(email)(forged)
		response.RemoveChild(signed)
		forged.CreateElement("saml:Advice").AddChild(signed)
		response.AddChild(forged)
	}
}

// Alter is a Tamper that puts another address in the NameID and in every attribute.
func Alter(email string) func(*etree.Element) {
	return func(el *etree.Element) {
		for _, value := range append(el.FindElements(".//NameID"), el.FindElements(".//AttributeValue")...) {
			value.SetText(email)
		}
	}
}
